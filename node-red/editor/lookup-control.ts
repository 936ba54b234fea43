import type { Choice, LookupField } from '../../shared/forms/fields';
import { messageOf } from '../../shared/model/errors';
import type { Control, Slot } from './control';
import { block, button } from './elements';
import { textControl } from './plain-controls';
import { $, type MenuItem } from './red';
import { mayChange } from './requests';

const MOST_OFFERED = 200;

/** A text box that offers names. It may hold several, so it completes the one after the last comma. */
export function lookupControl(slot: Slot<LookupField>): Control {
  const { key, holder, dialog } = slot;
  const control = textControl(slot);
  const { input } = control;
  const note = block('signalbox-hint');
  let choices: Choice[] = [];
  let offerAll = false;

  function search(text: string): MenuItem[] {
    const kept = /^.*,\s*/.exec(text)?.[0] ?? '';
    const typed = offerAll ? '' : text.slice(kept.length).toLowerCase();
    // Tab takes the first offer, which must not turn a whole name into another, or into "every".
    const isWhole = ({ value }: Choice): number => Number(value.toLowerCase() === typed);
    return choices
      .filter(({ value }) => value.toLowerCase().includes(typed))
      .sort((a, b) => isWhole(b) - isWhole(a))
      .slice(0, MOST_OFFERED)
      .map(({ value, label }) => ({ value: kept + value, label }));
  }

  async function load(): Promise<void> {
    try {
      choices = (await dialog.choicesFor?.(key)) ?? [];
      note.textContent = choices.length === 0 ? 'There is nothing to list.' : '';
    } catch (error) {
      choices = [];
      note.textContent = `No list. ${messageOf(error)}`;
    }
  }

  async function openList(): Promise<void> {
    await load();
    offerAll = true;
    $(input).trigger('keyup');
    offerAll = false;
  }

  if (!mayChange()) return control;
  const opener = button('caret-down', '', () => void openList());
  opener.ariaLabel = opener.title = 'Show the list';
  holder.append(opener);
  holder.after(note);
  input.addEventListener('focus', () => void load());
  $(input).autoComplete({ minLength: 0, search }).on('change blur', dialog.changed);
  return control;
}
