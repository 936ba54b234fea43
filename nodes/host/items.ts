import type { BinaryHelperFunctions, IDataObject, INodeExecutionData } from 'n8n-workflow';
import type { SignalEvent } from '../../shared/model/event';

/** A trigger's event as an item. Uploads become binary data, named after their form fields. */
export async function itemOf(
  { files, ...json }: SignalEvent,
  helpers: Pick<BinaryHelperFunctions, 'prepareBinaryData'>,
): Promise<INodeExecutionData> {
  if (!files?.length) return { json: json as IDataObject };
  const binary = new Map<string, Awaited<ReturnType<typeof helpers.prepareBinaryData>>>();
  for (const { field, filename, mimeType, data } of files) {
    let name = field;
    for (let copy = 2; binary.has(name); copy += 1) name = `${field}_${copy}`;
    binary.set(name, await helpers.prepareBinaryData(data, filename, mimeType));
  }
  return { json: json as IDataObject, binary: Object.fromEntries(binary) };
}
