/**
 * A flow written once for both hosts. Examples and tests use this form:
 *
 *   {
 *     name: 'Wind stow',
 *     note: 'Shown on the canvas.',
 *     connections: { farm: { type: 'site', name: 'North farm', values: { … } } },
 *     nodes: [
 *       { id: 'rule', type: 'signalbox-condition', name: 'High wind', options: { … }, to: [['stow'], [], []] },
 *       { id: 'stow', type: 'signalbox-ncu-broadcast', options: { site: 'farm' } },
 *     ],
 *   }
 *
 * `to` lists the next nodes for each output. A connection option holds a key of `connections`.
 * `nodeRed` and `n8n` on a node add properties for that host alone. With no `type`, they are one of
 * the host's own nodes, or a list of them in a chain: see stock.js.
 */
const { CONNECTIONS, NODES } = require('../../dist/shared/catalogue/nodes');

function descriptionOf(node) {
  const description = NODES.find(({ type }) => type === node.type);
  if (!description) throw new Error(`There is no node type "${node.type}".`);
  requireKnown(description.fields, node.options, node.id);
  return description;
}

function connectionOf(flow, key) {
  const connection = flow.connections?.[key];
  const type = CONNECTIONS.find(({ name }) => name === connection?.type);
  if (!type) throw new Error(`The flow has no connection "${key}" of a known type.`);
  requireKnown(type.fields, connection.values, key);
  return { name: connection.name ?? key, values: connection.values ?? {}, type };
}

function requireKnown(fields, values = {}, owner) {
  const unknown = Object.keys(values).find((key) => !(key in fields));
  if (unknown) throw new Error(`"${owner}" has no option "${unknown}".`);
}

/** The flow's nodes for one host, with chains written out and a `column` and `row` for each. */
function nodesFor(host, flow) {
  const nodes = flow.nodes.flatMap((node) => {
    const chain = [node[host] ?? {}].flat();
    const idAt = (at) => (at === 0 ? node.id : `${node.id}-${at}`);
    return chain.map((own, at) => ({
      ...node,
      id: idAt(at),
      own,
      to: at < chain.length - 1 ? [[idAt(at + 1)]] : (node.to ?? []),
    }));
  });
  return place(nodes);
}

// A node stands one column after the last that feeds it, and on the first free row from that one's.
function place(nodes) {
  const taken = new Set();
  const placed = [];
  for (const node of nodes) {
    const feeders = placed.filter(({ to }) => to.flat().includes(node.id));
    const column = Math.max(-1, ...feeders.map((feeder) => feeder.column)) + 1;
    let row = feeders[0]?.row ?? Math.max(-1, ...placed.map((other) => other.row)) + 1;
    while (taken.has(`${column} ${row}`)) row += 1;
    taken.add(`${column} ${row}`);
    placed.push({ ...node, column, row });
  }
  return placed;
}

module.exports = { connectionOf, descriptionOf, nodesFor };
