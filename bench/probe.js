// Loaded into a host under test, ours and the peer's alike. It answers questions on a loopback port.
const { createServer } = require('node:http');
const { monitorEventLoopDelay } = require('node:perf_hooks');
const { setFlagsFromString } = require('node:v8');
const { runInNewContext } = require('node:vm');
const { usage } = require('./usage');

let delays;
let session;

const ANSWERS = {
  usage,
  settled() {
    setFlagsFromString('--expose-gc');
    runInNewContext('gc')();
    return usage();
  },
  /** The event loop's delay since the last call, in milliseconds. */
  delay() {
    const answer = delays ? { p99: delays.percentile(99) / 1e6, most: delays.max / 1e6 } : {};
    delays?.disable();
    (delays = monitorEventLoopDelay({ resolution: 1 })).enable();
    return answer;
  },
  async startProfile() {
    session = new (require('node:inspector/promises').Session)();
    session.connect();
    await session.post('Profiler.enable');
    await session.post('Profiler.setSamplingInterval', { interval: 250 });
    return session.post('Profiler.start');
  },
  stopProfile: async () => (await session.post('Profiler.stop')).profile,
};

const port = process.env.BENCH_PROBE_PORT;
// The host's own children and threads inherit this file, and must not take the port.
delete process.env.BENCH_PROBE_PORT;
if (port) {
  createServer(async ({ url }, response) => {
    response.setHeader('connection', 'close').end(JSON.stringify(await ANSWERS[url.slice(1)]?.()));
  })
    .listen(port, '127.0.0.1')
    .unref();
}
