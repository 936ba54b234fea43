/** A clock that moves only when told to. */
class TestClock {
  #now;
  #timers = new Set();
  /** Awaited after each timer fires, so that its work is done before time moves on. */
  settle = async () => {};

  constructor(start = Date.parse('2026-05-04T10:00:00Z')) {
    this.#now = start;
  }

  now() {
    return this.#now;
  }

  after(delayMs, callback) {
    const timer = { at: this.#now + Math.max(0, delayMs), callback };
    this.#timers.add(timer);
    return () => this.#timers.delete(timer);
  }

  /** Jumps ahead, then fires each timer that has come due, once, as after a suspend. */
  async advance(ms) {
    await this.settle();
    this.#now += ms;
    const due = [...this.#timers].filter(({ at }) => at <= this.#now).sort((a, b) => a.at - b.at);
    for (const timer of due) {
      if (!this.#timers.delete(timer)) continue;
      timer.callback();
      await this.settle();
    }
  }
}

module.exports = { TestClock };
