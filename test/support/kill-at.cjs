// Preloaded into a command: kills it just before its Nth change to a file or a database, where N is KILL_AT.
// With KILL_AT=packets, it is killed when its first packets are on disk.
const process = require('node:process');
const fs = require('node:fs');
const Database = require('libsql');

let left = Number(process.env.KILL_AT);

function watch(owner, name, isChange = () => true) {
  const original = owner[name];
  owner[name] = function (...given) {
    if (isChange(...given) && --left === 0) process.kill(process.pid, 'SIGKILL');
    return original.apply(this, given);
  };
}

for (const name of ['truncateSync', 'rmSync', 'renameSync']) watch(fs, name);
watch(fs, 'writeSync', (file) => file > 2);
watch(Database.prototype, 'exec', (sql) => /COMMIT|CREATE TABLE main|journal_mode/.test(sql));

if (process.env.KILL_AT === 'packets') {
  const { fdatasyncSync } = fs;
  fs.fdatasyncSync = (file) => {
    fdatasyncSync(file);
    const isPackets = fs.readlinkSync(`/proc/self/fd/${file}`).endsWith('.pcapng');
    if (isPackets && fs.fstatSync(file).size > 4000) process.kill(process.pid, 'SIGKILL');
  };
}
