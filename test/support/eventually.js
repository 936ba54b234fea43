const { setTimeout: wait } = require('node:timers/promises');

/** Repeats `check` until it stops throwing, for things that happen in another process. */
async function eventually(check, timeoutMs = 30_000) {
  const deadline = Date.now() + timeoutMs;
  for (let delay = 5; ; delay = Math.min(delay * 2, 200)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await wait(delay);
    }
  }
}

module.exports = { eventually };
