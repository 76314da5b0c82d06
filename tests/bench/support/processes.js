// Every measurement runs in a process of its own, which prints its figures as a line of JSON.
import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';

export const builtProgram = (name) => resolve(import.meta.dirname, '../../../build/bin', name);

const scratch = mkdtempSync(join(tmpdir(), 'ferry-bench-'));
const running = new Set();
process.on('exit', () => {
  for (const child of running) child.kill('SIGKILL');
  rmSync(scratch, { recursive: true, force: true });
});
process.on('SIGINT', () => process.exit(1));

export const inScratch = (name) => join(scratch, name);
export const newFolder = () => mkdtempSync(inScratch('folder-'));

class Child {
  #process;
  #lines;
  #ended;
  #log = '';

  constructor(command, words) {
    this.#process = spawn(command, words, { env: { ...process.env, NODE_ENV: 'production' } });
    this.#process.stderr.on('data', (text) => (this.#log = (this.#log + text).slice(-2000)));
    this.#lines = createInterface(this.#process.stdout)[Symbol.asyncIterator]();
    this.#ended = once(this.#process, 'close').then(() => running.delete(this.#process));
    running.add(this.#process);
  }

  async line() {
    const { value, done } = await this.#lines.next();
    if (done) await this.#ended;
    assert(!done, `${this.#process.spawnargs.join(' ').slice(0, 200)} failed: ${this.#log}`);
    return value;
  }

  async figures() {
    return JSON.parse(await this.line());
  }

  ask() {
    this.#process.stdin.write('\n');
    return this.figures();
  }

  /** Ends its input, and returns its last figures. */
  async finish() {
    this.#process.stdin.end();
    const figures = await this.figures();
    await this.#ended;
    return figures;
  }

  async stop() {
    this.#process.kill();
    await this.#ended;
  }

  /** Of all its threads so far, in milliseconds. */
  cpuTime() {
    const tasks = `/proc/${this.#process.pid}/task`;
    const timeOf = (task) => parseInt(readFileSync(`${tasks}/${task}/schedstat`, 'utf8')) / 1e6;
    return readdirSync(tasks).reduce((sum, task) => sum + timeOf(task), 0);
  }

  /** What it has allocated and touched. That leaves out the files that it maps. */
  ownMemory() {
    const status = readFileSync(`/proc/${this.#process.pid}/status`, 'utf8');
    return 1024 * Number(/RssAnon:\s*(\d+)/.exec(status)[1]);
  }
}

export const startFerry = (name, options = {}) =>
  new Child(builtProgram('bench_ferry'), [name, JSON.stringify(options)]);
export const runFerry = (name, options) => startFerry(name, options).finish();

export function startPeer(file, name, options) {
  const script = resolve(import.meta.dirname, '../peers', file);
  const flags = ['--expose-gc', '--max-old-space-size=6000'];
  return new Child(process.execPath, [...flags, script, name, JSON.stringify(options)]);
}
export const runPeer = (file, name, options) => startPeer(file, name, options).finish();

/** Runs PostgreSQL for as long as `use` takes, which is given its URL and a way to query it. */
export async function withPostgres(use) {
  const folder = mkdtempSync(join(tmpdir(), 'ferry-postgres-'));
  const script = resolve(import.meta.dirname, '../../../scripts/lib/postgres');
  const database = new Child(script, [folder]);
  const url = `postgresql://ferry@/postgres?host=${folder}`;
  const query = (text) => spawnSync('psql', ['-XAtc', text, url], { encoding: 'utf8' }).stdout;
  try {
    for (let tries = 0; !query('SELECT 1'); tries++) {
      assert(tries < 600, 'PostgreSQL did not start');
      await sleep(100);
    }
    return await use(url, query);
  } finally {
    await database.stop();
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Runs `ferry serve` for as long as `use` takes, and returns what that does. */
export async function withFerryServer(data, use) {
  const store = data.startsWith('postgresql:') ? '--postgres' : '--data';
  const words = ['serve', store, data, '--listen', '127.0.0.1:0'];
  const server = new Child(builtProgram('ferry'), [...words, '--max-push-rate', '10000000']);
  const root = (await server.line()).replace('listening ', '');
  server.url = (room = 'board') => `${root}/rooms/${room}`;
  server.pushes = async () => {
    const metrics = await (await fetch(`${root.replace('ws', 'http')}/metrics`)).text();
    return Number(/^ferry_pushes_total (\d+)/m.exec(metrics)[1]);
  };
  return use(server).finally(() => server.stop());
}

/** The same for tldraw's room, in memory. */
export async function withTldrawServer(shapes, use) {
  const server = startPeer('tldraw.js', 'serve', { shapes });
  const { url } = await server.figures();
  server.url = () => url;
  server.pushes = async () => (await server.ask()).pushes;
  return use(server).finally(() => server.stop());
}
