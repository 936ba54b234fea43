import {
  AssignTag,
  CommentTag,
  type Context,
  type Emitter,
  evalToken,
  InlineCommentTag,
  type Liquid,
  type Parser,
  Tag,
  type TagToken,
  type Template,
  type Token,
  type TopLevelToken,
  TypeGuards,
} from 'liquidjs';
import { equals } from './comparisons';
import { expectEnd, passes, readOperand, readTest, readWord, type Rendering } from './expressions';
import { type Section, readSections } from './sections';
import { CaptureTag } from './value-tags';

const WHEN_SEPARATOR = /,|or(?![\w-])/y;

abstract class BranchTag extends Tag {
  protected readonly sections: Section[];
  /** True when the tag can render nothing but whitespace, which Shopify then leaves out too. */
  readonly isBlank: boolean;

  constructor(token: TagToken, rest: TopLevelToken[], liquid: Liquid, parser: Parser) {
    super(token, rest, liquid);
    const divider = token.name === 'case' ? 'when' : 'elsif';
    this.sections = readSections(token, [divider, 'else'], rest, parser);
    this.isBlank = this.sections.every(({ body }) => body.every(isBlank));
    for (const section of this.sections) {
      if (section.tag.name === 'else') expectEnd(section.tag.tokenizer);
      if (this.isBlank) section.body = section.body.filter((part) => part instanceof Tag);
    }
  }
}

/** `if` and `unless`. */
export class IfTag extends BranchTag {
  private readonly branches = this.sections.map(({ tag, body }) => ({
    test: tag.name === 'else' ? undefined : readTest(tag.tokenizer),
    wanted: tag.name !== 'unless',
    body,
  }));

  *render(context: Context, emitter: Emitter): Rendering {
    for (const { test, wanted, body } of this.branches) {
      if (test && (yield* passes(test, context)) !== wanted) continue;
      yield this.liquid.renderer.renderTemplates(body, context, emitter);
      return;
    }
  }
}

/** As in Shopify's Liquid, every matching value renders its block, and `else` looks only upward. */
export class CaseTag extends BranchTag {
  private readonly subject = readSubject(this.token);
  private readonly branches = this.sections.slice(1).map(({ tag, body }) => ({
    values: tag.name === 'else' ? undefined : readWhenValues(tag),
    body,
  }));

  *render(context: Context, emitter: Emitter): Rendering {
    let matched = false;
    for (const { values, body } of this.branches) {
      if (!values && !matched) yield this.liquid.renderer.renderTemplates(body, context, emitter);
      for (const value of values ?? []) {
        if (!equals(yield evalToken(this.subject, context), yield evalToken(value, context))) {
          continue;
        }
        matched = true;
        yield this.liquid.renderer.renderTemplates(body, context, emitter);
      }
    }
  }
}

function readSubject({ tokenizer }: TagToken): Token {
  const subject = readOperand(tokenizer);
  expectEnd(tokenizer);
  return subject;
}

function readWhenValues({ tokenizer }: TagToken): Token[] {
  const values = [readOperand(tokenizer)];
  while (readWord(tokenizer, WHEN_SEPARATOR)) values.push(readOperand(tokenizer));
  expectEnd(tokenizer);
  return values;
}

function isBlank(part: Template): boolean {
  if (part instanceof BranchTag) return part.isBlank;
  if (TypeGuards.isHTMLToken(part.token)) return part.token.getContent().trim() === '';
  return [AssignTag, CaptureTag, CommentTag, InlineCommentTag].some((tag) => part instanceof tag);
}
