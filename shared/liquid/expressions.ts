import {
  type Context,
  evalToken,
  type Liquid,
  type Token,
  type Tokenizer,
  TypeGuards,
  Value,
} from 'liquidjs';
import { COMPARISONS, isTruthy } from './comparisons';

// liquidjs reads whatever it can of an expression and drops the rest. These readers refuse the rest.

/** liquidjs runs a generator, answering each `yield` with the value of what was yielded. */
export type Rendering<Result = void> = Generator<unknown, Result, unknown>;

export interface Test {
  left: Token;
  compare?: (left: unknown, right: unknown) => boolean;
  right?: Token;
  joiner?: string;
  rest?: Test;
}

const COMPARISON = /[=!<>]+|contains(?![\w-])/y;
const JOINER = /(and|or)(?![\w-])/y;

export function readTest(tokenizer: Tokenizer): Test {
  const test: Test = { left: readOperand(tokenizer) };
  const operator = readWord(tokenizer, COMPARISON);
  if (operator) {
    test.compare = COMPARISONS[operator];
    if (!test.compare) throw new Error(`unknown operator "${operator}"`);
    test.right = readOperand(tokenizer);
  }
  test.joiner = readWord(tokenizer, JOINER);
  if (test.joiner) test.rest = readTest(tokenizer);
  else expectEnd(tokenizer, 'unknown operator');
  return test;
}

/** `and` and `or` have no precedence in Liquid: each joins one comparison to all that follows. */
export function* passes(test: Test, context: Context): Rendering<boolean> {
  const left = yield evalToken(test.left, context);
  const holds = test.compare
    ? test.compare(left, yield evalToken(test.right, context))
    : isTruthy(left);
  if (!test.rest || holds === (test.joiner === 'or')) return holds;
  return yield* passes(test.rest, context);
}

export function readOperand(tokenizer: Tokenizer): Token {
  const operand = tokenizer.readValue();
  if (!operand) throw new Error(`expected a value, found ${remainder(tokenizer)}`);
  refuseUnfinished(operand);
  return operand;
}

/** A value and its filters, up to the end of the tag. */
export function readFiltered(tokenizer: Tokenizer, liquid: Liquid): Value {
  const start = tokenizer.p;
  readOperand(tokenizer);
  tokenizer.skipBlank();
  if (tokenizer.peek() !== '|') expectEnd(tokenizer);
  tokenizer.p = start;
  const value = new Value(tokenizer.readFilteredValue(), liquid);
  expectEnd(tokenizer);
  return value;
}

export function readWord(tokenizer: Tokenizer, word: RegExp): string | undefined {
  tokenizer.skipBlank();
  word.lastIndex = 0;
  const found = word.exec(tokenizer.remaining())?.[0];
  tokenizer.advance(found?.length ?? 0);
  return found;
}

export function expectEnd(tokenizer: Tokenizer, complaint = 'unexpected'): void {
  tokenizer.skipBlank();
  if (!tokenizer.end()) throw new Error(`${complaint} ${remainder(tokenizer)}`);
}

function refuseUnfinished(operand: Token): void {
  const text = operand.getText().trim();
  if (TypeGuards.isPropertyAccessToken(operand) && text.endsWith('.')) {
    throw new Error(`expected a name after "${text}"`);
  }
  if (TypeGuards.isQuotedToken(operand) && !text.slice(1).endsWith(text.charAt(0))) {
    throw new Error(`the text ${text} is not closed`);
  }
}

function remainder(tokenizer: Tokenizer): string {
  return tokenizer.end() ? 'nothing' : tokenizer.snapshot();
}
