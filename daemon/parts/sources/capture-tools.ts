import { spawnSync } from 'node:child_process';
import { accessSync, constants, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { networkInterfaces } from 'node:os';
import { delimiter, join } from 'node:path';
import { InputError, oneOf, rethrowUnless } from '../../../decoders/common/input-error.js';
import { parseSocketUrl } from '../../base/address.js';
import type { FederationPlan } from '../../base/federation.js';
import { shippedPath } from '../../base/text-file.js';

const TOOLS = ['cap', 'dumpcap', 'tcpdump'] as const;
/** Any other signal may end tcpdump. */
const STATISTICS_SIGNALS: Partial<Record<NodeJS.Platform, NodeJS.Signals>> = {
  linux: 'SIGUSR1',
  darwin: 'SIGINFO',
  freebsd: 'SIGINFO',
  openbsd: 'SIGINFO',
};
const NOT_THERE = ['ENOENT', 'ENOTDIR', 'EACCES', 'EPERM', 'ELOOP', 'ENAMETOOLONG'];
type ToolName = (typeof TOOLS)[number];

/** A program that writes a capture to a pipe. */
export interface CaptureTool {
  label: string;
  command: string;
  args: string[];
  /** Our own children use our clock, write marks, and stop when their stdin closes. */
  isOurs: boolean;
  /** What it says on stderr once no packet can be missed. */
  ready: RegExp;
  /** The signal that makes it print its count of dropped packets. */
  statisticsSignal?: NodeJS.Signals;
  /** Whether there is anything to capture on. */
  isUp(): boolean;
  explain(complaint: string): string;
}

function ownChild(name: string, args: string[]): Pick<CaptureTool, 'command' | 'args' | 'isOurs' | 'ready'> {
  return {
    command: process.execPath,
    args: [shippedPath(`dist/daemon/parts/sources/children/${name}.js`), ...args],
    isOurs: true,
    ready: /^ready$/,
  };
}

export function listenTool(url: string, bind: string | undefined): CaptureTool {
  parseSocketUrl(url);
  return {
    ...ownChild('listen', bind === undefined ? [url] : [url, bind]),
    label: url,
    isUp: () => true,
    explain: (complaint) => complaint,
  };
}

export function federationTool(plan: FederationPlan): CaptureTool {
  return {
    ...ownChild('federate', [JSON.stringify(plan)]),
    label: plan.url,
    isUp: () => true,
    explain: (complaint) => complaint,
  };
}

export function interfaceTool(name: string, filter = '', wanted?: string): CaptureTool {
  const known = interfaceNames();
  const list = `the interfaces here are ${known.join(', ')}`;
  if (process.platform === 'linux' && name !== 'any' && !known.includes(name))
    throw new InputError(`there is no interface "${name}"; ${list}`);
  const tool = wanted === undefined ? TOOLS.find(isInstalled) : oneOf('capture tool', wanted, TOOLS);
  if (!tool || !isInstalled(tool)) {
    const fixes =
      'install dumpcap (in wireshark-common) or tcpdump, or install libpcap-dev and reinstall jverdict to build cap';
    throw new InputError(
      `${tool ?? 'a capture tool'} is not installed${tool === 'cap' ? ', or will not load' : ''}; ${fixes}`,
    );
  }
  const command = findProgram(tool) ?? process.execPath;
  const launch = {
    cap: ownChild('cap', [name, filter]),
    dumpcap: {
      command,
      args: ['-i', name, '-B', '256', '-q', '-w', '-', ...(filter ? ['-f', filter] : [])],
      isOurs: false,
      ready: /^File: /,
    },
    tcpdump: {
      command,
      args: ['-i', name, '-B', '262144', '-n', '-U', '-w', '-', '--', filter],
      isOurs: false,
      ready: /listening on/,
      statisticsSignal: STATISTICS_SIGNALS[process.platform],
    },
  }[tool];
  return {
    ...launch,
    label: `${name} (${tool})`,
    isUp: () => isUp(name),
    explain(complaint) {
      const grant = `run as root, or grant CAP_NET_RAW (sudo setcap cap_net_raw+ep ${launch.command}), or use --listen, which needs no privilege`;
      return `cannot capture on ${name}: ${complaint}; ${/permi/i.test(complaint) ? `${grant}; ` : ''}${list}`;
    },
  };
}

function isInstalled(tool: ToolName): boolean {
  if (tool !== 'cap') return findProgram(tool) !== undefined;
  try {
    // It is tried in a process of its own, since one that was built for another Node can crash as it loads.
    const path = createRequire(import.meta.url).resolve('cap/build/Release/cap.node');
    return spawnSync(process.execPath, ['-e', 'require(process.argv[1])', path], { stdio: 'ignore' }).status === 0;
  } catch (error) {
    rethrowUnless(error, 'MODULE_NOT_FOUND');
    return false;
  }
}

function findProgram(name: ToolName): string | undefined {
  const folders = name === 'cap' ? [] : [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  return folders
    .map((folder) => join(folder, process.platform === 'win32' ? `${name}.exe` : name))
    .find((path) => {
      try {
        accessSync(path, constants.X_OK);
        return true;
      } catch (error) {
        rethrowUnless(error, ...NOT_THERE);
        return false;
      }
    });
}

function interfaceNames(): string[] {
  try {
    // Unlike Node's own list, this has the interfaces that are down or have no address, as a mirror port has not.
    return [...readFileSync('/proc/net/dev', 'latin1').matchAll(/^\s*([^\s:]+):/gm)].map(([, name]) => name);
  } catch (error) {
    rethrowUnless(error, ...NOT_THERE);
    return Object.keys(networkInterfaces());
  }
}

function isUp(name: string): boolean {
  if (process.platform !== 'linux' || name === 'any') return true;
  try {
    return !/^(down|lowerlayerdown)/.test(readFileSync(`/sys/class/net/${name}/operstate`, 'latin1'));
  } catch (error) {
    // The last two while the interface is being removed.
    rethrowUnless(error, ...NOT_THERE, 'ENODEV', 'EINVAL');
    return interfaceNames().includes(name);
  }
}
