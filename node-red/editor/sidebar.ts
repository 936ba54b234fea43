// The console's page in a frame, which keeps its styles apart from the editor's.

interface EditorWithSidebar {
  sidebar: { addTab(tab: object): void };
  settings: { apiRootUrl?: string };
}

/** Adds the Signalbox tab. Its page loads when the tab is first shown. */
export function addSidebar(): void {
  const editor = (window as unknown as { RED: EditorWithSidebar }).RED;
  const frame = document.createElement('iframe');
  frame.title = 'Signalbox console';
  frame.style.cssText = 'display: block; width: 100%; height: 100%; border: 0';
  const content = document.createElement('div');
  content.style.cssText = 'height: 100%; background: var(--red-ui-secondary-background)';

  const matchTheme = (): void => {
    const page = frame.contentDocument?.documentElement;
    if (page) page.dataset.theme = isDark(content) ? 'dark' : 'light';
  };
  const firstShown = new ResizeObserver(() => {
    if (content.clientWidth === 0) return;
    firstShown.disconnect();
    frame.src = `${editor.settings.apiRootUrl ?? ''}signalbox-console/view`;
    frame.addEventListener('load', matchTheme);
    content.append(frame);
    new MutationObserver(matchTheme).observe(document.documentElement, { attributes: true });
  });
  firstShown.observe(content);

  editor.sidebar.addTab({
    id: 'signalbox',
    label: 'Signalbox',
    name: 'Signalbox',
    iconClass: 'fa fa-flag',
    content,
    enableOnEdit: true,
  });
}

// By its colour, as a theme from a plugin does not say that it is dark.
function isDark(element: HTMLElement): boolean {
  const colour = getComputedStyle(element).backgroundColor.match(/[\d.]+/g) ?? [];
  const [red = 255, green = 255, blue = 255, opacity = 1] = colour.map(Number);
  return opacity > 0 && red + green + blue < 384;
}
