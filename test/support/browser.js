const { existsSync } = require('node:fs');
const { delimiter, join } = require('node:path');
const { chromium } = require('playwright-core');

const PROGRAMS = ['chromium', 'chromium-browser', 'google-chrome'];
const QUIET = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--no-first-run',
];
const PATIENCE_MS = 60_000;

function findChromium() {
  const folders = (process.env.PATH ?? '').split(delimiter);
  const candidates = PROGRAMS.flatMap((name) => folders.map((folder) => join(folder, name)));
  const found = process.env.CHROMIUM ?? candidates.find((path) => existsSync(path));
  if (!found) throw new Error('Chromium is not on the PATH. Install it, or name it in CHROMIUM.');
  return found;
}

function launchBrowser() {
  return chromium.launch({ executablePath: findChromium(), args: QUIET });
}

/**
 * A page with cookies and storage of its own, which reaches nothing but loopback. `page.errors`
 * collects what it throws or logs as an error, and `page.outside` what it tried to load from elsewhere.
 */
async function openPage(browser, options) {
  const context = await browser.newContext({ viewport: { width: 1440, height: 900 }, ...options });
  context.setDefaultTimeout(PATIENCE_MS);
  const page = Object.assign(await context.newPage(), { errors: [], outside: [] });
  await context.route(
    ({ hostname }) => !['127.0.0.1', 'localhost'].includes(hostname),
    (route) => {
      page.outside.push(route.request().url());
      return route.abort();
    },
  );
  page.on('pageerror', (error) => page.errors.push(error.stack || error.message));
  page.on('console', (message) => {
    if (message.type() !== 'error') return;
    page.errors.push(`${message.text()} (${message.location().url})`);
  });
  return page;
}

/** One Chromium for the tests of this file. Its pages are closed after each test. */
function useBrowser() {
  let browser;
  beforeAll(async () => (browser = await launchBrowser()));
  afterEach(() => Promise.all(browser.contexts().map((context) => context.close())));
  afterAll(() => browser?.close());
  return { newPage: (options) => openPage(browser, options) };
}

module.exports = { launchBrowser, openPage, useBrowser };
