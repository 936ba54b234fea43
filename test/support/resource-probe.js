// Preloaded into Node-RED. On SIGWINCH it prints what the process is holding on to.
const { createHook } = require('node:async_hooks');

const timers = new Set();
createHook({
  init: (id, type) => type === 'Timeout' && timers.add(id),
  destroy: (id) => timers.delete(id),
}).enable();

const listenersOf = (emitter) =>
  emitter.eventNames().reduce((sum, name) => sum + emitter.listenerCount(name), 0);

process.on('SIGWINCH', () => {
  const RED = require('node-red');
  const apps = [RED.httpAdmin, RED.httpNode, RED.httpNode.parent];
  const held = {
    timers: timers.size,
    sockets: process.getActiveResourcesInfo().filter((type) => type.startsWith('TCP')).length,
    files: require('node:fs').readdirSync('/dev/fd').length,
    listeners: [process, RED.events, RED.server].map(listenersOf).reduce((a, b) => a + b),
    routes: apps.reduce((sum, app) => sum + (app._router?.stack.length ?? 0), 0),
  };
  console.log(`held ${JSON.stringify(held)}`);
});
