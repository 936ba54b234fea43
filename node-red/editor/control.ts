import type { Choice, Field } from '../../shared/forms/fields';

/** The editor of one field's value. */
export interface Control {
  /** The value as it would be stored, which may not be valid. */
  read(): unknown;
  /** What the field's label points at. */
  input?: HTMLElement;
  /** A fault that `read` cannot express. */
  problem?(): string | undefined;
  close?(): void;
}

/** Where a control is drawn. Node-RED's widgets need `holder` to be in the page already. */
export interface Slot<Kind extends Field = Field> {
  key: string;
  field: Kind;
  value: unknown;
  holder: HTMLElement;
  dialog: DialogLink;
}

/** What a control may ask of the dialog that it is in. A form outside the node's own has only `changed`. */
export interface DialogLink {
  changed: () => void;
  choicesFor?(key: string): Promise<Choice[]>;
  /** The input that Node-RED itself fills and saves: a config node's picker or a credential. */
  hostInput?(key: string): HTMLInputElement;
}
