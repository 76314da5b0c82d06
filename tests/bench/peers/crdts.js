// The workloads of ferry/edits.cpp, on one of the libraries.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';

import { cpuNow, cpuTimeOf, median, mediansOf, runNamed } from '../support/measure.js';
import { libraries } from './libraries.js';

/** A phase is given up after this much processor time, and the runs of a workload after that. */
const longestPhase = 20_000;
const longestRuns = 12_000;

/** Returns the time, or Infinity if it was given up. */
function timeEach(count, step) {
  const start = cpuNow();
  for (let at = 0; at < count; at++) {
    step(at);
    if (at % 1024 === 0 && cpuNow() - start > longestPhase) return Infinity;
  }
  return cpuNow() - start;
}

function repeat(runs, measure) {
  const all = [];
  const start = cpuNow();
  do all.push(measure());
  while (all.length < runs && (cpuNow() - start) * (1 + 1 / all.length) < longestRuns);
  return mediansOf(all);
}

/** Messages in one buffer. As so many small arrays, they would slow every garbage collection. */
class Messages {
  #bytes = new Uint8Array(2 ** 27);
  #ends = [0];

  add = (message) => {
    this.#bytes.set(message, this.#ends.at(-1));
    this.#ends.push(this.#ends.at(-1) + message.length);
  };

  get length() {
    return this.#ends.length - 1;
  }

  at = (index) => this.#bytes.slice(this.#ends[index], this.#ends[index + 1]);
  meanSizeFrom = (first) => (this.#ends.at(-1) - this.#ends[first]) / (this.length - first);
}

/** Makes an edit for each item, and then gives another replica the message of each. */
function exchange(open, { prepare = () => {}, items, make, check }) {
  const messages = new Messages();
  const local = open({ emit: messages.add });
  prepare(local);
  const first = messages.length;
  const localMs = timeEach(items.length, (at) => make(local, items[at]));
  if (localMs < Infinity) check(local);
  local.free?.();

  const remote = open({});
  const receive = (at) => remote.receive(messages.at(at));
  const canGoOn = localMs < Infinity && timeEach(first, receive) < Infinity;
  const remoteMs = canGoOn ? timeEach(items.length, (at) => receive(first + at)) : Infinity;
  if (remoteMs < Infinity) check(remote);
  remote.free?.();
  return { localMs, remoteMs, messageBytes: messages.meanSizeFrom(first) };
}

function start({ library, file }, holds) {
  const open = (options) => libraries[library]({ holds, ...options });
  open({}).free?.();
  return [open, JSON.parse(readFileSync(file))];
}

const savedSize = (saved) => Math.min(saved.length, gzipSync(saved).length);

function timeLoads(open, saved, trace) {
  const times = [];
  for (const began = cpuNow(); times.length < 21 && cpuNow() - began < longestRuns / 2;) {
    let replica, text;
    times.push(
      cpuTimeOf(() => {
        replica = open({ saved });
        text = replica.text();
        replica.type([[0, 0, 'x']]);
      }),
    );
    assert(text === trace.endContent, 'the loaded text is wrong');
    replica.free?.();
  }
  return median(times);
}

await runNamed({
  moves(options) {
    const [open, { records, moves, end }] = start(options, 'records');
    return repeat(options.runs, () =>
      exchange(open, {
        prepare: (replica) => Object.entries(records).forEach((entry) => replica.add(...entry)),
        items: moves,
        make: (replica, [id, x, y]) => replica.move(id, x, y),
        check: (replica) => assert.deepEqual(JSON.parse(JSON.stringify(replica.records())), end),
      }),
    );
  },

  text_trace(options) {
    const [open, trace] = start(options, 'text');
    let saved;
    const figures = repeat(options.runs, () =>
      exchange(open, {
        items: trace.txns,
        make: (replica, { patches }) => replica.type(patches),
        check(replica) {
          assert(replica.text() === trace.endContent, 'the text is wrong');
          saved ??= replica.save();
        },
      }),
    );
    if (!saved) return figures;
    return { ...figures, savedBytes: savedSize(saved), loadMs: timeLoads(open, saved, trace) };
  },

  concurrent_trace(options) {
    const [open, trace] = start(options, 'text');
    const messages = new Messages();
    const writers = [0, 1].map(() => open({ emit: messages.add }));
    const writing = timeEach(trace.txns.length, (at) => {
      const { agent, receive, patches } = trace.txns[at];
      for (const index of receive) writers[agent].receive(messages.at(index));
      writers[agent].type(patches);
    });
    if (writing === Infinity) return { messageBytes: messages.meanSizeFrom(0), remoteMs: writing };
    return repeat(options.runs, () => {
      const remote = open({});
      const remoteMs = timeEach(messages.length, (at) => remote.receive(messages.at(at)));
      if (remoteMs === Infinity) return { messageBytes: messages.meanSizeFrom(0), remoteMs };
      // Engines order concurrent inserts at one place differently, but must keep them all.
      assert.equal(remote.text().length, trace.endContent.length);
      return {
        remoteMs,
        messageBytes: messages.meanSizeFrom(0),
        savedBytes: savedSize(remote.save()),
      };
    });
  },
});
