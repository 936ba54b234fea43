// The library API. Everything exported here is promised to keep working.
export { decodeBody } from './ingest/body/decode';
export type { Comparison, ConditionSpec, Operator } from './model/condition-spec';
export { SignalboxError } from './model/errors';
export type { SignalEvent } from './model/event';
export { compileCondition } from './rules/compile-condition';
export { compileFilter } from './rules/filters';
export { signRequest } from './signing/sign';
export { verifySignature } from './signing/verify';
