import type { JSX } from 'preact';
import { Icon } from './icon';
import { say } from './toast';

/** Text as it is, with a button that copies it. */
export function Code({ label, text }: { label: string; text: string }): JSX.Element {
  return (
    <div class="code">
      <pre tabIndex={0} role="group" aria-label={label}>
        {text}
      </pre>
      <button
        type="button"
        class="quiet"
        aria-label={`Copy ${label}`}
        title="Copy"
        onClick={() => copy(text, label)}
      >
        <Icon name="copy" />
      </button>
    </div>
  );
}

// The newer clipboard API is closed to plain HTTP, which many hosts on a LAN use.
function copy(text: string, label: string): void {
  const fill = (event: ClipboardEvent): void => {
    event.clipboardData?.setData('text/plain', text);
    event.preventDefault();
  };
  document.addEventListener('copy', fill);
  const copied = document.execCommand('copy');
  document.removeEventListener('copy', fill);
  if (copied) say('ok', `${label} copied.`);
  else say('error', 'The browser refused to copy. Select the text instead.');
}
