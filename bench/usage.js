/** What this process has used so far. */
function usage() {
  const { user, system } = process.cpuUsage();
  const { rss, heapUsed } = process.memoryUsage();
  return { cpuMicros: user + system, residentMb: rss / 2 ** 20, heapMb: heapUsed / 2 ** 20 };
}

module.exports = { usage };
