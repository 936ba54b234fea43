const { readdirSync, readFileSync } = require('node:fs');
const { join } = require('node:path');
const { generatedFiles } = require('../../scripts/generate');
const { CONNECTIONS, NODES } = require('../../shared/catalogue/nodes');

const root = join(__dirname, '..', '..');
const files = generatedFiles();
const typesIn = (folder) =>
  Object.entries(files)
    .filter(([path]) => path.startsWith(`${folder}/`))
    .flatMap(([, text]) => JSON.parse(text).nodes ?? JSON.parse(text))
    .map(({ type }) => type);

test('the examples and the node reference are what `npm run generate` makes', () => {
  const stale = Object.keys(files).filter(
    (path) => readFileSync(join(root, path), 'utf8') !== files[path],
  );
  const stray = ['examples', 'workflows']
    .flatMap((folder) => readdirSync(join(root, folder)).map((file) => `${folder}/${file}`))
    .filter((path) => !files[path]);
  expect({ stale, stray }).toEqual({ stale: [], stray: [] });
});

test('every node is in an example of each host, and no example needs code', () => {
  const n8nTypes = [...NODES.map(({ n8nName }) => n8nName), 'consoleTrigger'];
  expect(typesIn('examples')).toEqual(expect.arrayContaining(NODES.map(({ type }) => type)));
  expect(typesIn('workflows')).toEqual(
    expect.arrayContaining(n8nTypes.map((name) => `n8n-nodes-signalbox.${name}`)),
  );
  expect(
    [...typesIn('examples'), ...typesIn('workflows')].filter((type) =>
      /function|\.code$/i.test(type),
    ),
  ).toEqual([]);
});

test('no option has a name that a host keeps for itself', () => {
  const reserved =
    'id type name status x y z g d l w h wires inputs outputs info icon label env users credentials options advanced changed valid dirty selected links';
  const keys = [...NODES, ...CONNECTIONS].flatMap(({ fields }) => Object.keys(fields));
  expect(keys.filter((key) => reserved.split(' ').includes(key))).toEqual([]);
});
