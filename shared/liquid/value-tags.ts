import {
  AssignTag as LenientAssignTag,
  type Context,
  CycleTag as UnescapedCycleTag,
  type Liquid,
  type Parser,
  Tag,
  type TagToken,
  type Template,
  type Token,
  type Tokenizer,
  type TopLevelToken,
  TypeGuards,
  Value,
} from 'liquidjs';
import { expectEnd, readFiltered, readWord, type Rendering } from './expressions';
import { Page } from './output';
import { readSections } from './sections';

// Every tag that writes a value does so through `Page.writeValue`, so that none escapes escaping.

const VARIABLE = /[\p{L}\d_][\p{L}\d_-]*/uy;

/** `{{ value }}`. */
export class Output implements Template {
  private readonly value?: Value;

  constructor(
    readonly token: Token,
    tokenizer: Tokenizer,
    liquid: Liquid,
  ) {
    tokenizer.skipBlank();
    if (!tokenizer.end()) this.value = readFiltered(tokenizer, liquid);
  }

  *render(context: Context, page: Page): Rendering {
    if (!this.value) return;
    page.writeValue(yield this.value.value(context, false), this.value.filters.at(-1)?.name);
  }
}

export class EchoTag extends Tag {
  private readonly output = new Output(this.token, this.tokenizer, this.liquid);

  render(context: Context, page: Page): Rendering {
    return this.output.render(context, page);
  }
}

export class CycleTag extends UnescapedCycleTag {
  constructor(token: TagToken, rest: TopLevelToken[], liquid: Liquid) {
    super(token, rest, liquid);
    // liquidjs would look the filters up only when rendering.
    for (const value of this.arguments()) {
      if (TypeGuards.isFilteredValueToken(value)) new Value(value, liquid);
    }
  }

  override *render(context: Context, page: Page): Rendering {
    page.writeValue(yield super.render(context, page));
  }
}

export class AssignTag extends LenientAssignTag {
  constructor(token: TagToken, rest: TopLevelToken[], liquid: Liquid) {
    const { tokenizer } = token;
    const start = tokenizer.p;
    readVariableName(tokenizer);
    if (!readWord(tokenizer, /=/y)) throw new Error('expected "=" after the name');
    readFiltered(tokenizer, liquid);
    tokenizer.p = start;
    super(token, rest, liquid);
  }
}

/** What it captures is not escaped: that happens once, when the variable is written out. */
export class CaptureTag extends Tag {
  private readonly variable = readVariableName(this.tokenizer);
  private readonly body: Template[];

  constructor(token: TagToken, rest: TopLevelToken[], liquid: Liquid, parser: Parser) {
    super(token, rest, liquid);
    expectEnd(this.tokenizer);
    this.body = readSections(token, [], rest, parser).flatMap(({ body }) => body);
  }

  *render(context: Context): Rendering {
    const text = yield this.liquid.renderer.renderTemplates(this.body, context, new Page(context));
    (context.bottom() as Record<string, unknown>)[this.variable] = text;
  }
}

function readVariableName(tokenizer: Tokenizer): string {
  const name = readWord(tokenizer, VARIABLE);
  if (!name) throw new Error('expected the name of a variable');
  return name;
}
