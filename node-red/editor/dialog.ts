import type { AnyFields, Choice } from '../../shared/forms/fields';
import type { Draft } from '../editor-drafts';
import type { DialogLink } from './control';
import { block, icon } from './elements';
import { Form } from './form';
import { type EditorNode, RED, type Values } from './red';
import { ask, draftOf } from './requests';
import { checkOnServer } from './server-checks';

const TYPING_PAUSE_MS = 300;

/** A part of a dialog that is not a field, such as a connection test. */
export interface Panel {
  /** Called after the form has changed and its user has paused. */
  update?(): void;
  close?(): void;
}

export interface PanelSite {
  above: HTMLElement;
  below: HTMLElement;
  /** The node with what the dialog holds now. */
  draft: () => Draft;
}

export interface DialogSettings {
  fields: AnyFields;
  /** What Node-RED starts the ids of the dialog's inputs with. */
  prefix: 'node-input' | 'node-config-input';
  panel?(site: PanelSite): Panel;
}

/** The open edit dialog of a node or config node. */
export class Dialog {
  private readonly form?: Form;
  private readonly panel?: Panel;
  private readonly atOpening: Values;
  private readonly unplaced = block('signalbox-error');
  private timer?: number;
  private edition = 0;

  constructor(
    private readonly node: EditorNode,
    private readonly settings: DialogSettings,
  ) {
    const { fields, prefix } = settings;
    const hostInput = (key: string) =>
      document.getElementById(`${prefix}-${key}`) as HTMLInputElement;
    const link: DialogLink = {
      hostInput,
      changed: () => this.changed(),
      choicesFor: async (key) =>
        (await ask<{ choices: Choice[] }>('choices', this.draft(), { key })).choices,
    };
    const root = hostInput('name').closest('.signalbox-dialog') as HTMLElement;
    const [above, middle, below] = [block(''), block(''), block('')];
    root.append(above, this.unplaced, middle, below);
    this.unplaced.role = 'alert';

    fillGaps(fields, node);
    this.form = new Form(fields, node, middle, link);
    this.atOpening = this.form.read();
    this.panel = settings.panel?.({ above, below, draft: () => this.draft() });
    middle.addEventListener('input', link.changed);
    middle.addEventListener('change', link.changed);
    this.changed(0);
  }

  /** Writes only what was edited, so that opening and closing a node does not change it. */
  save(): void {
    const isNew = !RED.nodes.node(this.node.id);
    for (const [key, value] of Object.entries(this.form?.read() ?? {})) {
      const kind = this.settings.fields[key]?.kind;
      if (kind === 'secret' || kind === 'connection') continue;
      const isEdited = JSON.stringify(value) !== JSON.stringify(this.atOpening[key]);
      if (isNew || isEdited) this.node[key] = value;
    }
    this.close();
  }

  close(): void {
    this.edition += 1;
    clearTimeout(this.timer);
    this.form?.close();
    this.panel?.close?.();
  }

  private draft(): Draft {
    return draftOf(this.settings.fields, this.node, this.form?.read());
  }

  private changed(pauseMs = TYPING_PAUSE_MS): void {
    // Widgets announce a change while they are being drawn.
    if (!this.form) return;
    this.edition += 1;
    const isSound = this.form.refresh();
    this.unplaced.replaceChildren();
    clearTimeout(this.timer);
    this.timer = window.setTimeout(() => {
      this.panel?.update?.();
      if (isSound) void this.check();
    }, pauseMs);
  }

  private async check(): Promise<void> {
    const { edition } = this;
    const fault = await checkOnServer(this.settings.fields, this.draft());
    if (!fault || edition !== this.edition) return;
    if (fault.key) this.form?.refresh(fault);
    else this.unplaced.replaceChildren(icon('warning'), ` ${fault.message}`);
  }
}

// Node-RED takes an empty input for an edit if the node had no such property at all.
function fillGaps(fields: AnyFields, node: EditorNode): void {
  node.name ??= '';
  for (const [key, { kind }] of Object.entries(fields)) {
    if (kind === 'connection') node[key] ??= '';
    if (kind !== 'secret') continue;
    for (const known of [node.credentials, node.credentials?._]) {
      if (known) known[`has_${key}`] ??= Boolean(known[key]);
    }
  }
}
