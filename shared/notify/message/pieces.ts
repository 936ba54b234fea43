import { compileTemplate } from '../../liquid/template';

/** A stretch of a rendered template: the builder's own text, or a value that a sender may have chosen. */
export interface Piece {
  text: string;
  /** Absent for the builder's own text. */
  from?: { value: unknown; lastFilter?: string };
}

export type RenderPieces = (variables: object) => Piece[];

export function hasLiquid(source: string): boolean {
  return /\{[{%]/.test(source);
}

/** Keeps values apart from the text around them, so that each can be escaped and cut on its own. */
export function compilePieces(source: string, place: string): RenderPieces {
  if (!hasLiquid(source)) return () => [{ text: source }];
  let values: (Piece & { at: number })[] = [];
  const render = compileTemplate(source, place, (liquidText, { value, lastFilter, before }) => {
    // Liquid runs an array's items together, which loses where one ends.
    const text = Array.isArray(value) ? JSON.stringify(value) : liquidText;
    values.push({ at: before.length, text, from: { value, lastFilter } });
    return text;
  });
  return (variables) => {
    values = [];
    const whole = render(variables);
    const pieces: Piece[] = [];
    let end = 0;
    for (const { at, text, from } of values) {
      if (at > end) pieces.push({ text: whole.slice(end, at) });
      pieces.push({ text, from });
      end = at + text.length;
    }
    if (end < whole.length) pieces.push({ text: whole.slice(end) });
    return pieces;
  };
}

export function valuePiece(text: string): Piece {
  return { text, from: { value: text } };
}

export function plainText(pieces: Piece[]): string {
  return pieces.map(({ text }) => text).join('');
}
