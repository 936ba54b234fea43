const { SharedReads } = require('../../nodes/host/shared-reads');

function setUp() {
  const shared = new SharedReads();
  const reads = [];
  const read = () => reads[reads.push(Promise.withResolvers()) - 1].promise;
  return { reads, get: (key = 'secret') => shared.get(key, read) };
}

const nextTurn = () => new Promise(setImmediate);

test('those who ask during a read share the next, and never get the older value', async () => {
  const { reads, get } = setUp();
  const answers = [get(), get(), get()];
  reads[0].resolve('old');
  await nextTurn();
  answers.push(get());
  reads[1].resolve('new');
  await nextTurn();
  reads[2].resolve('newest');

  expect(await Promise.all(answers)).toEqual(['old', 'new', 'new', 'newest']);
  expect(reads).toHaveLength(3);
});

test('a read that fails spoils no later one, and another key does not wait for it', async () => {
  const { reads, get } = setUp();
  const [first, second, other] = [get(), get(), get('another')];
  reads[1].resolve('other');
  expect(await other).toBe('other');

  reads[0].reject(new Error('the database is busy'));
  await expect(first).rejects.toThrow('busy');
  reads[2].resolve('second');
  expect(await second).toBe('second');
});
