interface Reads {
  underWay: Promise<unknown>;
  next?: Promise<unknown>;
}

/**
 * Lets callers share a slow read with no cache: those who come while one is under way all get the
 * next. So each sees every change that was made before it asked.
 */
export class SharedReads {
  private readonly byKey = new Map<string, Reads>();

  get<Value>(key: string, read: () => Promise<Value>): Promise<Value> {
    const reads = this.byKey.get(key);
    const start = (): Promise<Value> => this.start(key, read);
    if (!reads) return start();
    return (reads.next ??= reads.underWay.then(start, start)) as Promise<Value>;
  }

  private start<Value>(key: string, read: () => Promise<Value>): Promise<Value> {
    const underWay = read();
    const reads: Reads = { underWay };
    const forget = (): void => void (reads.next || this.byKey.delete(key));
    this.byKey.set(key, reads);
    underWay.then(forget, forget);
    return underWay;
  }
}
