// The work, written to files once, so that every engine is given the same.
import { appendFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';

import { inScratch } from './processes.js';
import { boardOf } from './shapes.js';

function once(name, write) {
  const path = inScratch(name);
  if (!existsSync(path)) write(path);
  return path;
}

/** A record on each line. */
export const boardFile = (shapes) =>
  once(`board-${shapes}.jsonl`, (path) => {
    const lines = boardOf(shapes).map((record) => `${JSON.stringify(record)}\n`);
    while (lines.length > 0) appendFileSync(path, lines.splice(0, 10_000).join(''));
  });

function dice(seed) {
  return () => (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}

/** `{records, moves: [[id, x, y]], end}`, with ten moves for each record. */
export const movesFile = (count) =>
  once(`moves-${count}.json`, (path) => {
    const roll = dice(1);
    const pick = (items) => items[Math.floor(roll() * items.length)];
    const coordinate = () => Math.floor(roll() * 400_000) / 100 + 0.001; // Never a whole number.
    const records = {};
    for (let z = 0; z < count; z++) {
      records[`shape:${z.toString(36).padStart(6, '0')}`] = {
        type: pick(['rect', 'ellipse', 'arrow', 'note']),
        x: coordinate(),
        y: coordinate(),
        w: 10 + Math.floor(roll() * 500),
        h: 10 + Math.floor(roll() * 500),
        rotation: roll() * 6.28,
        fill: pick(['#ff0000', '#00aa55', '#3366ff', '#222222']),
        stroke: pick(['solid', 'dashed']),
        opacity: pick([0.25, 0.5, 0.75]),
        locked: roll() < 0.1,
        z,
        label: `Label ${z}`,
      };
    }
    const ids = Object.keys(records);
    const moves = Array.from({ length: 10 * count }, () => [pick(ids), coordinate(), coordinate()]);
    const end = structuredClone(records);
    for (const [id, x, y] of moves) Object.assign(end[id], { x, y });
    writeFileSync(path, JSON.stringify({ records, moves, end }));
  });

/** Notes on each transaction the others' ones that its writer has to `receive` before making it. */
function addDeliveries(transactions) {
  const byWriter = [[], []];
  const received = [0, 0];
  const clocks = [];
  transactions.forEach((transaction, index) => {
    const { agent, parents } = transaction;
    const other = 1 - agent;
    const clock = [0, 1].map((writer) => Math.max(0, ...parents.map((at) => clocks[at][writer])));
    clock[agent] = byWriter[agent].push(index);
    clocks.push(clock);
    transaction.receive = byWriter[other].slice(received[agent], clock[other]);
    received[agent] = clock[other];
  });
}

export const hasTraces = () => existsSync(join(process.env.FERRY_TEST_DATA ?? '', 'traces'));

/** `{endContent, txns}`. Each repeat types the whole document again, in front of the last. */
export const traceFile = (name, repeats = 1) =>
  once(`${name}-${repeats}.json`, (path) => {
    const source = join(process.env.FERRY_TEST_DATA, 'traces', `${name}.json.gz`);
    const { endContent, txns } = JSON.parse(gunzipSync(readFileSync(source)));
    if ('agent' in txns[0]) addDeliveries(txns);
    const lean = txns.map(({ patches, agent, receive }) => ({ patches, agent, receive }));
    const trace = {
      endContent: endContent.repeat(repeats),
      txns: Array(repeats).fill(lean).flat(),
    };
    writeFileSync(path, JSON.stringify(trace));
  });
