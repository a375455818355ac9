import { execFileSync, spawnSync } from 'node:child_process';
import { onTestFinished } from 'vitest';
import { BIN, startProcess } from './cli.js';
import { lacks } from './environment.js';

/** For `skipIf`: namespaces need root. Under CI their absence is a failure. */
export function lacksNamespaces() {
  const isAllowed = !lacks('ip') && spawnSync('unshare', ['--net', 'true']).status === 0;
  if (!isAllowed && process.env.CI) throw new Error('CI needs root, to make network namespaces');
  if (!isAllowed) console.warn('skipping tests that need root, to make network namespaces');
  return !isAllowed;
}

let count = 0;

/** Two hosts of the test's own, 10.99.0.1 and 10.99.0.2, joined by a veth pair and by nothing else. */
export function twoHosts() {
  const names = [1, 2].map(() => `jverdict-${process.pid}-${count++}`);
  const ip = (command) => execFileSync('ip', command.split(' '));
  for (const name of names) {
    ip(`netns add ${name}`);
    onTestFinished(() => void ip(`netns delete ${name}`));
  }
  ip(`-n ${names[0]} link add wire type veth peer name wire netns ${names[1]}`);
  return names.map((name, index) => {
    const address = `10.99.0.${index + 1}`;
    for (const command of [
      `address add ${address}/24 broadcast + dev wire`,
      'link set wire up',
      'link set lo up',
      'route add 224.0.0.0/4 dev wire',
    ])
      ip(`-n ${name} ${command}`);
    const run = (command, args) => startProcess('ip', ['netns', 'exec', name, command, ...args]);
    return {
      address,
      run,
      node: (program) => run(process.execPath, ['-e', program]),
      ip: (command) => ip(`-n ${name} ${command}`),
      start: (args) => run(process.execPath, [BIN, ...args]),
    };
  });
}
