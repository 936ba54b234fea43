const { latestCommands, survey } = require('../../shared/console/page/views/site-survey');

const command = (seq, label, status, parameter = 'stow') => ({ seq, label, status, parameter });
const siteWith = (...commandLists) => ({
  ncus: [
    {
      commands: [],
      parameters: [],
      children: commandLists.map((commands) => ({ commands, parameters: ['stow', 'limit'] })),
    },
  ],
});
const looksOf = (site, latest) => survey(site, latest).cells.map(({ look }) => look);

test('a tracker that confirmed an earlier value does not count as confirmed', () => {
  const site = siteWith(
    [command(1, 'track', 'confirmed')],
    [command(2, 'stow', 'confirmed')],
    [command(2, 'stow', 'failed')],
    [],
  );
  expect(looksOf(site, latestCommands(site)[0])).toEqual([
    'other value',
    'confirmed',
    'failed',
    'no command',
  ]);
});

test('a later command for another parameter does not hide a failed stow', () => {
  const site = siteWith([command(2, 'high', 'confirmed', 'limit'), command(1, 'stow', 'failed')]);
  expect(latestCommands(site).map((latest) => looksOf(site, latest))).toEqual([
    ['confirmed'],
    ['failed'],
  ]);
});

test('a sensor, which has no such parameter, is not counted', () => {
  const site = siteWith([command(1, 'stow', 'confirmed')]);
  site.ncus[0].children.push({ commands: [], parameters: [] });
  expect(looksOf(site, latestCommands(site)[0])).toEqual(['confirmed']);
});

test('an NCU that stows as a whole is counted, also if no command has reached it', () => {
  const ncu = (commands) => ({
    commands,
    parameters: ['stow'],
    children: [{ commands: [], parameters: [] }],
  });
  const site = { ncus: [ncu([command(1, 'stow', 'confirmed')]), ncu([])] };
  expect(looksOf(site, latestCommands(site)[0])).toEqual(['confirmed', 'no command']);
});
