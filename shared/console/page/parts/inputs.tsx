import type { JSX } from 'preact';

interface InputProps {
  label: string;
  value: string;
  onChange: (value: string) => void;
  /** The label is there for a screen reader only. */
  bare?: boolean;
}

export function TextInput(
  props: InputProps & { placeholder?: string; rows?: number; search?: boolean },
): JSX.Element {
  const { label, value, onChange, bare, placeholder, rows, search } = props;
  const common = {
    value,
    placeholder,
    spellcheck: false,
    'aria-label': label,
    onInput: (event: Event) => onChange((event.currentTarget as HTMLInputElement).value),
  };
  return (
    <label class="field">
      {!bare && <span>{label}</span>}
      {rows ? (
        <textarea rows={rows} {...common} />
      ) : search ? (
        <input type="search" {...common} />
      ) : (
        <input type="text" {...common} />
      )}
    </label>
  );
}

export function Select(
  props: InputProps & { choices: [value: string, label: string][] },
): JSX.Element {
  const { label, value, onChange, bare, choices } = props;
  return (
    <label class="field">
      {!bare && <span>{label}</span>}
      <select aria-label={label} value={value} onChange={(e) => onChange(e.currentTarget.value)}>
        {choices.map(([choice, text]) => (
          <option key={choice} value={choice}>
            {text}
          </option>
        ))}
      </select>
    </label>
  );
}
