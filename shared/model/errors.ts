/** A fault that a user can act on. `reason` is a stable slug; the message names the cause. */
export class SignalboxError extends Error {
  constructor(
    readonly reason: string,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
    this.name = 'SignalboxError';
  }
}

/** A setting that cannot be used. `place` is the field's label, or a path within it. */
export class OptionError extends SignalboxError {
  constructor(
    readonly place: string,
    readonly problem: string,
  ) {
    super('invalid-option', `${place}: ${problem}`);
  }
}

export const STORE_UNAVAILABLE = 'The Signalbox store is unavailable';

/** The store could not be read or written. Nothing was committed; trying later may work. */
export class StoreUnavailableError extends SignalboxError {
  constructor(cause: unknown) {
    super('store-unavailable', `${STORE_UNAVAILABLE}: ${messageOf(cause)}`, {
      cause,
    });
  }
}

// Not `instanceof Error`: errors from Node's own modules fail it inside a VM context.
export function messageOf(error: unknown): string {
  const { message, code } = Object(error) as { message?: unknown; code?: unknown };
  return String(message || code || error);
}
