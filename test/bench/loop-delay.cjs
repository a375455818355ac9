// Preloaded into a monitor: on SIGUSR2, prints the delay of the thread that judges since the signal before.
const process = require('node:process');
const { monitorEventLoopDelay } = require('node:perf_hooks');
const { isMainThread } = require('node:worker_threads');

if (isMainThread) {
  const delays = monitorEventLoopDelay({ resolution: 1 });
  delays.enable();
  process.on('SIGUSR2', () => {
    process.stderr.write(`delay ${delays.percentile(99) / 1e6} ${delays.max / 1e6}\n`);
    delays.reset();
  });
}
