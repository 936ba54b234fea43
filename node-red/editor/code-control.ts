import type { CodeField } from '../../shared/forms/fields';
import type { Control, Slot } from './control';
import { asText, block } from './elements';
import { textControl } from './plain-controls';
import { type CodeEditor, RED } from './red';

const LINE_PX = 19;
let editorsMade = 0;

export function codeControl(slot: Slot<CodeField>): Control {
  const { field, value, holder, dialog } = slot;
  if (field.rows === 1) return textControl(slot);

  const frame = block('node-text-editor');
  frame.id = `signalbox-code-${(editorsMade += 1)}`;
  frame.style.height = `${(field.rows ?? 4) * LINE_PX + 12}px`;
  holder.append(frame);

  let editor: CodeEditor | undefined;
  // The editor measures its frame, so it is made when the field first shows.
  const observer = new ResizeObserver(() => {
    if (frame.offsetWidth === 0) return;
    if (editor) return editor.resize();
    editor = RED.editor.createEditor({
      id: frame.id,
      mode: `ace/mode/${field.language}`,
      value: asText(value),
      stateId: false,
      focus: false,
      ariaLabel: field.label,
      placeholder: field.placeholder,
      minimap: { enabled: false },
      lineNumbersMinChars: 2,
      folding: false,
      fontSize: 13,
      wordWrap: 'on',
      scrollBeyondLastLine: false,
      scrollbar: { alwaysConsumeMouseWheel: false },
    });
    editor.on('change', dialog.changed);
  });
  observer.observe(frame);

  const withoutReturns = (text: string): string => text.replace(/\r\n?/g, '\n');
  return {
    read: () => withoutReturns(editor?.getValue() ?? asText(value)),
    close() {
      observer.disconnect();
      editor?.destroy();
    },
  };
}
