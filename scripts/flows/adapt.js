/** A copy of an example with some options or connection values replaced, by node or connection key. */
function adapt(flow, changes) {
  const unknown = Object.keys(changes).find(
    (key) => !flow.connections?.[key] && !flow.nodes.some(({ id }) => id === key),
  );
  if (unknown) throw new Error(`"${flow.name}" has no node or connection "${unknown}".`);
  const connections = Object.entries(flow.connections ?? {}).map(([key, connection]) => [
    key,
    { ...connection, values: { ...connection.values, ...changes[key] } },
  ]);
  return {
    ...flow,
    connections: Object.fromEntries(connections),
    nodes: flow.nodes.map((node) => ({
      ...node,
      options: { ...node.options, ...changes[node.id] },
    })),
  };
}

module.exports = { adapt };
