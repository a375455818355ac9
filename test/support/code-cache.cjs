// Preloaded into every Node process of a test. It keeps what V8 has compiled of our command in the folder CODE_CACHE,
// for the next start: there are over a thousand, and Node 20 has no such cache of its own.
const process = require('node:process');
const fs = require('node:fs');
const Module = require('node:module');
const { dirname, join } = require('node:path');
const { isMainThread } = require('node:worker_threads');

const BUNDLES = join(module.path, '../../dist/cli');
const compile = Module.prototype._compile;

// Nothing is cached until a bundle of ours is loaded, so other programs run as they would without this.
Module.prototype._compile = function (source, filename, ...more) {
  if (dirname(filename) !== BUNDLES) return compile.call(this, source, filename, ...more);
  Module.prototype._compile = cachingCompiler();
  return this._compile(source, filename, ...more);
};

function cachingCompiler() {
  const { cachedDataVersionTag, deserialize, serialize } = require('node:v8');
  const { Script } = require('node:vm');
  const command = isMainThread ? /^[a-z]*/.exec(process.argv[2] ?? '')[0] : 'thread';
  const file = join(process.env.CODE_CACHE, `${command}-${cachedDataVersionTag()}`);
  const cached = fs.existsSync(file) ? deserialize(fs.readFileSync(file)) : new Map();
  const scripts = new Map();

  process.on('exit', () => {
    // Functions are compiled when first called, so now and then a run adds those that earlier ones did not need.
    const hasNews = process.pid % 23 === 0 || [...scripts.keys()].some((name) => !cached.has(name));
    // kill-at.cjs would count this as a step.
    if (!hasNews || process.env.KILL_AT) return;
    for (const [name, script] of scripts) cached.set(name, script.createCachedData());
    fs.writeFileSync(`${file}.${process.pid}`, serialize(cached));
    fs.renameSync(`${file}.${process.pid}`, file);
  });

  return function (source, filename, format) {
    // A Script can neither be an ES module nor import one.
    if (format === 'module' || source.includes('import(')) return compile.call(this, source, filename, format);
    const script = new Script(Module.wrap(source.replace(/^#!/, '//')), { filename, cachedData: cached.get(filename) });
    scripts.set(filename, script);
    const scope = [this.exports, Module.createRequire(filename), this, filename, dirname(filename)];
    return script.runInThisContext().apply(this.exports, scope);
  };
}
