import type { ComponentChildren, JSX } from 'preact';
import { useState } from 'preact/hooks';
import { messageOf } from '../../../model/errors';
import type { ResultOf } from '../../api';
import { call, settings } from '../client';
import { SLOWLY_MS, useLive } from '../live';
import { Action } from '../parts/action';
import { Code } from '../parts/code';
import { Select, TextInput } from '../parts/inputs';
import { Empty, Heading, Loaded } from '../parts/layout';
import { Notice } from '../parts/state';
import type { Place } from '../place';
import { asJson } from '../wording';
import { N8N_DRY_WARNING, Run } from './run';

type KnownNode = ResultOf<'nodes.list'>[number];

const MOST_TRIED = ['signalbox-condition', 'signalbox-notify'];

/** Kept from tool to tool, so that one event can be tried in each. */
const lastSample = {
  payload: asJson({ sensorId: 'WS-001', windSpeed: 45.2, unit: 'km/h' }),
  topic: '',
  farm: '',
};

function useSample(): {
  form: JSX.Element;
  read: () => { payload: unknown; topic?: string; farm?: string };
} {
  const [sample, setSample] = useState({ ...lastSample });
  const input = (key: keyof typeof sample) => ({
    value: sample[key],
    onChange: (value: string) => setSample({ ...Object.assign(lastSample, { [key]: value }) }),
  });
  const form = (
    <>
      <TextInput label="Payload (JSON)" rows={6} {...input('payload')} />
      <div class="pair">
        <TextInput label="Topic" placeholder="optional" {...input('topic')} />
        <TextInput label="Farm" placeholder="optional" {...input('farm')} />
      </div>
    </>
  );
  function read(): ReturnType<ReturnType<typeof useSample>['read']> {
    try {
      const payload: unknown = JSON.parse(sample.payload);
      return { payload, topic: sample.topic || undefined, farm: sample.farm || undefined };
    } catch (error) {
      throw new Error(`The payload is not JSON: ${messageOf(error)}`, { cause: error });
    }
  }
  return { form, read };
}

function Choose(props: {
  label: string;
  among: { id: string; name: string }[];
  first?: string;
  none: string;
  children: (id: string) => ComponentChildren;
}): JSX.Element {
  const { label, among, first, none, children } = props;
  const [wanted, setWanted] = useState(first);
  const chosen = among.find(({ id }) => id === wanted) ?? among[0];
  if (!chosen) return <Empty>{none}</Empty>;
  return (
    <>
      <Select
        label={label}
        value={chosen.id}
        onChange={setWanted}
        choices={among.map(({ id, name }) => [id, name])}
      />
      {children(chosen.id)}
    </>
  );
}

function ChooseNode(
  props: Omit<Parameters<typeof Choose>[0], 'among'> & { where: (node: KnownNode) => boolean },
): JSX.Element {
  const rank = ({ type }: KnownNode): number => (MOST_TRIED.includes(type) ? 0 : 1);
  const fits = (node: KnownNode): boolean => node.deployed !== false && props.where(node);
  return (
    <Loaded live={useLive('nodes.list', {}, SLOWLY_MS)}>
      {(nodes) => (
        <Choose {...props} among={nodes.filter(fits).sort((a, b) => rank(a) - rank(b))} />
      )}
    </Loaded>
  );
}

function bringIntoView(element: HTMLElement | null): void {
  element?.scrollIntoView({ block: 'nearest' });
}

export function FireEvent({ query }: Place): JSX.Element {
  const sample = useSample();
  const [dry, setDry] = useState(true);
  const [runId, setRunId] = useState('');
  return (
    <>
      <Heading
        title="Fire test event"
        note="It leaves the trigger as a run of source type manual-api."
      />
      <ChooseNode
        label="Trigger"
        first={query.node}
        where={({ kind }) => kind === 'trigger'}
        none="No Signalbox trigger is deployed."
      >
        {(nodeId) => (
          <>
            {sample.form}
            <label class="line">
              <input type="checkbox" checked={dry} onChange={() => setDry(!dry)} />
              Dry run: actions only say what they would do
            </label>
            {dry && settings.host === 'n8n' && <Notice tone="warn">{N8N_DRY_WARNING}</Notice>}
            <div class="buttons">
              <Action
                label={dry ? 'Fire dry' : 'Fire for real'}
                look={dry ? 'primary' : 'danger'}
                confirm={
                  !dry && 'Devices are written to, notifications are sent and rules change state.'
                }
                run={async () =>
                  setRunId((await call('test.fire', { nodeId, dry, ...sample.read() })).runId)
                }
              />
            </div>
          </>
        )}
      </ChooseNode>
      {runId && (
        <section
          key={runId}
          ref={bringIntoView}
          class="card stack outcome"
          aria-label="The test run"
        >
          <Run id={runId} />
        </section>
      )}
    </>
  );
}

const isMatcher = ({ previewLabel }: KnownNode): boolean => previewLabel === 'Dry-run match';

export function DryRunMatch({ query }: Place): JSX.Element {
  return (
    <>
      <Heading
        title="Dry-run match"
        note="The verdict that this event would get now. No state changes."
      />
      <Preview button="Match" first={query.node} where={isMatcher} />
    </>
  );
}

export function PreviewTemplate({ query }: Place): JSX.Element {
  const where = (node: KnownNode): boolean => Boolean(node.previewLabel) && !isMatcher(node);
  return (
    <>
      <Heading
        title="Preview template"
        note="What the node would make of this event. Nothing is sent."
      />
      <Preview button="Preview" first={query.node} where={where} />
    </>
  );
}

function Preview(props: {
  button: string;
  first?: string;
  where: (node: KnownNode) => boolean;
}): JSX.Element {
  const sample = useSample();
  const [result, setResult] = useState<ResultOf<'test.preview'> | undefined>(undefined);
  const preview = (nodeId: string) => async (): Promise<void> => {
    setResult(undefined);
    const { farm, ...event } = sample.read();
    setResult(await call('test.preview', { nodeId, event: { ...event, signalbox: { farm } } }));
  };
  return (
    <ChooseNode
      label="Node"
      {...props}
      none="No such node has run yet. A dry test event through its flow brings it here."
    >
      {(nodeId) => (
        <>
          {sample.form}
          <div class="buttons">
            <Action harmless label={props.button} look="primary" run={preview(nodeId)} />
          </div>
          {result && (
            <section ref={bringIntoView} class="card stack" aria-label="Result" role="status">
              <strong>{result.summary}</strong>
              {result.detail && <Code label="Detail" text={result.detail} />}
            </section>
          )}
        </>
      )}
    </ChooseNode>
  );
}

export function SendNotification(): JSX.Element {
  const [result, setResult] = useState<ResultOf<'test.notify'> | undefined>(undefined);
  const send = (channelId: string) => async (): Promise<void> => {
    setResult(undefined);
    setResult(await call('test.notify', { channelId }));
  };
  return (
    <>
      <Heading
        title="Send test notification"
        note="A short test text really goes out, once, with no retry."
      />
      <Loaded live={useLive('channels.list', {}, SLOWLY_MS)}>
        {(channels) => (
          <Choose
            label="Channel"
            among={channels.map(({ id, name, target }) => ({ id, name: `${name} (${target})` }))}
            none="No Outbound Notify node has run yet."
          >
            {(channelId) => (
              <div class="buttons">
                <Action label="Send" look="primary" run={send(channelId)} />
              </div>
            )}
          </Choose>
        )}
      </Loaded>
      {result && (
        <Notice tone={result.ok ? 'ok' : 'error'}>
          {result.ok ? 'Delivered' : 'Not delivered'}: {result.summary}
          {result.reply && <p class="mono">{result.reply}</p>}
        </Notice>
      )}
    </>
  );
}
