const { testRuntime } = require('../support/runtime');

test('a repeating task logs a lasting fault once, and again after it has recovered', async () => {
  const runtime = testRuntime();
  const faults = ['down', 'down', undefined, 'down'];
  runtime.every(1000, 'Polling', async () => {
    const fault = faults.shift();
    if (fault) throw new Error(fault);
  });

  for (let turn = 0; turn < 3; turn += 1) await runtime.clock.advance(1000);
  expect(runtime.logged).toEqual(['Polling failed: down', 'Polling failed: down']);
});

test('closing stops the timers and closes every service, even past one that throws', async () => {
  const runtime = testRuntime();
  const happened = [];
  runtime.every(1000, 'Ticking', async () => happened.push('tick'));
  runtime.service(
    class {
      close = () => happened.push('closed');
    },
  );
  runtime.service(
    class {
      close = () => Promise.reject(new Error('stuck'));
    },
  );
  await runtime.idle();

  await runtime.close();
  await runtime.clock.advance(5000);
  expect(happened).toEqual(['tick', 'closed']);
  expect(runtime.logged).toEqual(['Closing failed: stuck']);
});
