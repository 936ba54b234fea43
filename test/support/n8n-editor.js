const { eventually } = require('./eventually');

/** n8n's editor in a Playwright page, worked as a user would work it. */
class N8nEditor {
  constructor(page) {
    this.page = page;
    /** The parameters of the open node. */
    this.form = this.part('node-parameters');
    this.credential = this.part('editCredential-modal');
  }

  /** `cookie` is a signed-in session. `workflowId` may be `new`. */
  static async open(page, { url, cookie }, workflowId) {
    const [name, value] = cookie.split('=');
    await page.context().addCookies([{ name, value, url }]);
    await page.goto(`${url}/workflow/${workflowId}`);
    const editor = new N8nEditor(page);
    await editor
      .part(workflowId === 'new' ? 'canvas-plus-button' : 'canvas-node')
      .first()
      .waitFor();
    return editor;
  }

  part(testId, within = this.page) {
    return within.locator(`[data-test-id="${testId}"]`);
  }

  node(name) {
    return this.page.locator(`[data-test-id="canvas-node"][data-node-name="${name}"]`);
  }

  async importFile(path) {
    await this.part('workflow-menu').click();
    await this.page.getByRole('menuitem', { name: /^Import$/ }).click();
    const choosing = this.page.waitForEvent('filechooser');
    await this.page.getByRole('menuitem', { name: /From file/i }).click();
    await (await choosing).setFiles(path);
    await this.part('canvas-node').first().waitFor();
    await this.part('zoom-to-fit').click();
  }

  async edit(name) {
    await this.node(name).dblclick();
    await this.form.waitFor();
  }

  async close() {
    await this.part('ndv-close-button').click();
    await this.form.waitFor({ state: 'hidden' });
  }

  parameter(name, within = this.form) {
    return this.part(`parameter-input-${name}`, within).first();
  }

  async fill(name, text, within) {
    const input = this.parameter(name, within).locator('input, textarea').first();
    await input.fill(text);
    await input.blur();
  }

  async choose(name, option, within) {
    // A list that n8n is still loading takes no click, and closes when it has loaded.
    await eventually(async () => {
      const offered = this.page.getByRole('option', { name: option });
      if (!(await offered.isVisible())) await this.parameter(name, within).click();
      await offered.click({ timeout: 8000 });
    }, 90_000);
  }

  /** Opens the form for a first credential of the open node's kind. */
  async newCredential() {
    await this.form.getByRole('button', { name: /^Connect to/ }).click();
    await this.part('credential-connection-parameter', this.credential).first().waitFor();
  }

  async saveCredential() {
    const saved = this.page.waitForResponse(
      (response) =>
        response.request().method() === 'POST' && response.url().endsWith('/credentials'),
    );
    await this.credential.getByRole('button', { name: 'Save', exact: true }).click();
    await saved;
  }

  async publish() {
    await this.part('workflow-open-publish-modal-button').click();
    const published = this.page.waitForResponse(/\/activate$/);
    await this.part('workflow-publish-button').click();
    return (await published).status();
  }
}

module.exports = { N8nEditor };
