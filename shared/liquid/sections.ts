import {
  type Parser,
  type TagToken,
  type Template,
  type TopLevelToken,
  TypeGuards,
} from 'liquidjs';

/** A tag such as `if` or `else`, with what follows it up to the next. */
export interface Section {
  tag: TagToken;
  body: Template[];
}

/** Takes tokens from `rest` up to the tag that closes `opening`, split at each of `dividers`. */
export function readSections(
  opening: TagToken,
  dividers: string[],
  rest: TopLevelToken[],
  parser: Parser,
): Section[] {
  let section: Section = { tag: opening, body: [] };
  const sections = [section];
  for (let token = rest.shift(); token; token = rest.shift()) {
    if (TypeGuards.isTagToken(token) && token.name === `end${opening.name}`) return sections;
    if (TypeGuards.isTagToken(token) && dividers.includes(token.name)) {
      section = { tag: token, body: [] };
      sections.push(section);
    } else {
      section.body.push(parser.parseToken(token, rest));
    }
  }
  throw new Error(`"${opening.name}" is not closed by "end${opening.name}"`);
}
