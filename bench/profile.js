const SHOWN = 30;

/** Profiles one more turn of `side`, and prints the functions that took longest by themselves. */
async function printProfile({ host, work }, seconds) {
  host.thaw();
  await host.ask('startProfile');
  const count = await work(seconds);
  const { nodes, samples, timeDeltas } = await host.ask('stopProfile');
  host.freeze();

  const parents = new Map(nodes.flatMap((node) => (node.children ?? []).map((id) => [id, node])));
  const labels = new Map(nodes.map((node) => [node.id, labelOf(node, parents)]));
  const micros = new Map();
  for (const [at, id] of samples.entries()) {
    micros.set(labels.get(id), (micros.get(labels.get(id)) ?? 0) + timeDeltas[at]);
  }
  // Starting the profiler is its own cost.
  micros.delete('post node:inspector');
  const total = [...micros.values()].reduce((sum, spent) => sum + spent, 0);
  console.log(`\nThe main thread, with the profiler on: ${(total / count).toFixed(1)} µs each`);
  for (const [label, spent] of [...micros].sort((a, b) => b[1] - a[1]).slice(0, SHOWN)) {
    const share = `${((100 * spent) / total).toFixed(1)}%`;
    console.log(`${share.padStart(7)} ${(spent / count).toFixed(1).padStart(7)} µs  ${label}`);
  }
}

/** Time in native code or in the store's driver is shown under the function that asked for it. */
function labelOf(node, parents) {
  const isMeans = ({ callFrame: { url } }) => !url || /store\/(sqlite-|commit-queue)/.test(url);
  let caller = node;
  while (isMeans(caller) && parents.get(caller.id)) caller = parents.get(caller.id);
  const own = node.callFrame.functionName || '(anonymous)';
  const { functionName, url } = caller.callFrame;
  if (!url) return own;
  const file = url.split('/').slice(-2).join('/');
  return caller === node ? `${own} ${file}` : `${own} ← ${functionName || '(anonymous)'} ${file}`;
}

module.exports = { printProfile };
