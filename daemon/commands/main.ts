#!/usr/bin/env node
import { Command, CommanderError, Option } from 'commander';
import { errorCode, InputError, rethrowUnless } from '../../decoders/common/input-error.js';
import { EXIT } from '../base/exit-status.js';
import { finishing } from '../base/signals.js';
import { say, survivesStdoutError } from '../base/terminal.js';
import { ownPackage } from '../base/text-file.js';
import { COMMANDS, TASKS } from './command-list.js';
import { optionFor } from './flags.js';
import type { Options } from './options/options.js';

function createProgram(): Command {
  const { version, description } = ownPackage();
  const program = new Command('jverdict').description(description).version(version).exitOverride();
  const byTask = Object.entries(TASKS).flatMap(([task, names]) =>
    names.flatMap((name) =>
      COMMANDS.filter(({ usage }) => usage.split(' ')[0] === name).map((spec) => ({ task, spec })),
    ),
  );
  for (const { task, spec } of byTask) {
    const command = program.command(spec.usage).description(spec.summary).helpGroup(`${task}:`);
    if (spec.formats) command.addOption(new Option('--format <NAME>', 'the output format').choices(spec.formats));
    for (const flag of spec.flags) command.addOption(optionFor(flag, spec.meanings?.[flag], spec.values?.[flag]));
    command.addHelpText('after', `\nExample:\n${spec.examples.map((example) => `  jverdict ${example}`).join('\n')}`);
    command.action(async () => {
      const { run } = await spec.load();
      process.exitCode = await run(command.args, command.opts<Options>());
      finishing();
    });
  }
  program.commandsGroup('Help:').helpCommand(true);
  return program.addHelpText('after', '\nExample:\n  jverdict demo');
}

function fail(error: unknown): never {
  if (error instanceof CommanderError) process.exit(error.exitCode === 0 ? 0 : EXIT.couldNotRun);
  // The reader has had enough, as `head` does.
  if (errorCode(error) === 'EPIPE') process.exit();
  const isForUser = error instanceof InputError || (error instanceof Error && 'syscall' in error);
  say(
    isForUser
      ? `jverdict: ${error.message}`
      : `jverdict: internal error: ${error instanceof Error ? error.stack : String(error)}`,
  );
  process.exit(EXIT.couldNotRun);
}

process.stdout.on('error', (error: Error) => survivesStdoutError(error) || fail(error));
// With stderr gone there is nowhere to say so, and a daemon must go on recording.
process.stderr.on('error', (error) =>
  rethrowUnless(error, 'EPIPE', 'EIO', 'ENOSPC', 'ECONNRESET', 'EBADF', 'ERR_STREAM_DESTROYED'),
);
process.on('uncaughtException', fail);
createProgram().parseAsync().catch(fail);
