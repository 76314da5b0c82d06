// Runs the built `ferry` program as its users do. Whatever a test starts ends with that test.
import assert from 'node:assert/strict';
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { promisify } from 'node:util';

import { patience } from './until.js';

const program =
  process.env.FERRY_PROGRAM ?? resolve(import.meta.dirname, '../../../build/bin/ferry');

const scratch = mkdtempSync(join(tmpdir(), 'ferry-interop-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

/** A path at which there is nothing yet. */
export const newPath = (name = 'folder') => join(mkdtempSync(join(scratch, 'case-')), name);

/** Runs a command that must succeed, and returns its output. */
export async function ferry(...words) {
  return (await promisify(execFile)(program, words, { maxBuffer: 2 ** 30 })).stdout;
}

/** Starts a process, and gives its output a line at a time. */
export function start(t, command, words) {
  const child = spawn(command, words, { env: { ...process.env, FERRY_PROGRAM: program } });
  const ended = once(child, 'close');
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  const running = {
    log: '',
    write: (text) => child.stdin.write(text),
    async readLine() {
      const { value, done } = await lines.next();
      assert(!done, `${command} ended early: ${running.log}`);
      return value;
    },
    async stop(signal = 'SIGTERM') {
      child.kill(signal);
      await ended;
    },
  };
  child.stderr.on('data', (text) => (running.log += text));
  t.after(() => running.stop());
  return running;
}

export async function serve(t, { data = newPath(), port = 0, options = [] } = {}) {
  const server = start(t, program, [
    'serve',
    '--data',
    data,
    '--listen',
    `127.0.0.1:${port}`,
    ...options,
  ]);
  const url = (await server.readLine()).replace('listening ', '');
  return Object.assign(server, { data, port: new URL(url).port, url, room: `${url}/rooms/board` });
}

/** A native device, by way of `ferry rpc`. */
export class Device {
  #process;
  #lastId = 0;

  constructor(t, user, options = []) {
    this.#process = start(t, program, ['rpc', newPath(), '--user', user, ...options]);
  }

  async call(method, params = {}) {
    this.#process.write(
      `${JSON.stringify({ jsonrpc: '2.0', id: ++this.#lastId, method, params })}\n`,
    );
    const { result, error } = JSON.parse(await this.#process.readLine());
    assert(!error, `${method} failed: ${error?.message}`);
    return result;
  }

  edit(...ops) {
    return this.call('transact', { ops });
  }

  waitFor(until) {
    return this.call('wait', { until, timeout_ms: patience });
  }

  async join(url) {
    await this.call('connect', { url });
    await this.waitFor('room');
  }
}
