/** One channel's attempts in this process: so many at once, and the rest in the order they came. */
export class Lane {
  limit = 1;
  private running = 0;
  private readonly waiting = new Set<() => void>();

  /** How many more could start now. Negative when some are waiting. */
  get room(): number {
    return this.limit - this.running - this.waiting.size;
  }

  get isIdle(): boolean {
    return this.running === 0;
  }

  async run<Result>(work: () => Promise<Result>): Promise<Result> {
    if (this.room > 0) this.running += 1;
    else await new Promise<void>((start) => this.waiting.add(start));
    try {
      return await work();
    } finally {
      this.running -= 1;
      for (const start of this.waiting) {
        if (this.running >= this.limit) break;
        this.waiting.delete(start);
        this.running += 1;
        start();
      }
    }
  }
}
