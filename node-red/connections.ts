import type { AnyFields, Connection, ConnectionType } from '../shared/forms/fields';
import { OptionError } from '../shared/model/errors';
import type { NodeConfig, Red, RedNode } from './red';

type Values = Record<string, unknown>;
type ConnectionNode = RedNode & { connection: Connection<Values> };

export function configNodeType(type: ConnectionType): string {
  return `signalbox-${type.name}`;
}

export function secretKeys(type: ConnectionType): string[] {
  return Object.keys(type.fields).filter((key) => type.fields[key]?.kind === 'secret');
}

export function registerConnection(RED: Red, type: ConnectionType): void {
  const credentials = secretKeys(type).map((key) => [key, { type: 'password' }] as const);
  RED.nodes.registerType(
    configNodeType(type),
    function (config) {
      RED.nodes.createNode(this, config);
      (this as ConnectionNode).connection = {
        id: this.id,
        name: config.name || type.title,
        values: { ...config, ...this.credentials },
      };
    },
    { credentials: Object.fromEntries(credentials) },
  );
}

/** A node's stored options, with each config node's id replaced by what that node holds. */
export function withConnections(RED: Red, fields: AnyFields, config: NodeConfig): Values {
  const stored: Values = { ...config };
  for (const [key, field] of Object.entries(fields)) {
    if (field.kind !== 'connection') continue;
    const id = config[key];
    const node = typeof id === 'string' && id ? RED.nodes.getNode(id) : undefined;
    // Going on without it could mean going on without the secret that the builder chose.
    if (node === null) throw new OptionError(field.label, 'its config node is missing or disabled');
    stored[key] = (node as ConnectionNode | undefined)?.connection ?? null;
  }
  return stored;
}
