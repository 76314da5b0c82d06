// Drives a room with tldraw's own client: node client_probe.js ws://127.0.0.1:PORT/rooms/NAME
// The last line is "N/M checks", and the status is 0 only if all pass. The room may be empty or
// already used, since ids are unique to each run.
import { ok } from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';

import { toRichText } from '@tldraw/tlschema';

import { box, frame } from './support/records.js';
import { StockClient } from './support/stock_client.js';
import { until } from './support/until.js';

const room = process.argv[2] ?? '';
if (!/^wss?:\/\//.test(room) || !URL.canParse(room)) {
  console.error('usage: node client_probe.js ws://127.0.0.1:PORT/rooms/NAME');
  process.exit(2);
}

const faults = [];
process.on('uncaughtException', (error) => faults.push(error.message));
process.on('unhandledRejection', (error) => faults.push(String(error?.message ?? error)));

const run = randomUUID().slice(0, 8);
const unique = (name) => `${name}-${run}`;
const id = (name) => `shape:${unique(name)}`;
const a = new StockClient(room, unique('a'));
const b = new StockClient(room, unique('b'));

const settle = () => until('all pushes answered', () => a.isSettled && b.isSettled);
const agree = (key) => a.get(key) !== undefined && isDeepStrictEqual(a.get(key), b.get(key));
const seeEachOther = () => a.sees(b).length === 1 && b.sees(a).length === 1;

/** The record, on whichever page the board has. */
const placed = (record) => ({
  ...record,
  parentId: a.store.allRecords().find(({ typeName }) => typeName === 'page').id,
});
const newBox = (name, meta) => placed(box(unique(name), meta));

async function share(record) {
  a.store.put([record]);
  await until(`${record.id} at B`, () => isDeepStrictEqual(b.get(record.id), record));
  await settle();
}

// They run in order, and each builds on those before it.
const checks = {
  async handshake() {
    await until('connect replies', () => a.isConnected && b.isConnected);
    for (const { welcome } of [a, b]) {
      ok(['wipe_all', 'wipe_presence'].includes(welcome.hydrationType), 'bad hydrationType');
      ok(welcome.protocolVersion === 8, 'bad protocolVersion');
      ok(Number.isFinite(welcome.serverClock), 'bad serverClock');
      ok(
        welcome.diff && welcome.schema && welcome.isReadonly === false,
        'bad diff, schema or isReadonly',
      );
    }
    await settle();
  },

  async 'create reaches the other client'() {
    await share(newBox('one'));
  },

  async 'update reaches the other client'() {
    b.edit(id('one'), { x: 0.1 + 0.2, y: -1e-7 }, { color: 'red' });
    await until('update at A', () => a.get(id('one')).x === 0.1 + 0.2 && agree(id('one')));
  },

  async 'delete reaches the other client'() {
    await share(newBox('gone'));
    a.store.remove([id('gone')]);
    await until('delete at B', () => !b.get(id('gone')));
  },

  async 'presence is relayed, not echoed'() {
    await until('presence both ways', seeEachOther);
    ok(!a.sees(a).length && !b.sees(b).length, 'a client was sent its own presence');
  },

  async 'presence patch is relayed'() {
    a.presence.update((old) => ({
      ...old,
      cursor: { ...old.cursor, x: 42 },
      chatMessage: 'yo 👋',
    }));
    await until('cursor at B', () => {
      const [seen] = b.sees(a);
      return seen?.cursor.x === 42 && seen.chatMessage === 'yo 👋';
    });
  },

  async 'concurrent edits to different props both survive'() {
    await share(newBox('both'));
    a.edit(id('both'), { x: 11 }, { w: 333 });
    b.edit(id('both'), { y: 22 }, { fill: 'solid' });
    await until('merged record', () => {
      const { x, y, props } = a.get(id('both'));
      return agree(id('both')) && x === 11 && y === 22 && props.w === 333 && props.fill === 'solid';
    });
  },

  async 'concurrent edits to one prop converge'() {
    a.edit(id('both'), { x: 1 });
    b.edit(id('both'), { x: 2 });
    await settle();
    await until('one winner', () => agree(id('both')) && [1, 2].includes(a.get(id('both')).x));
  },

  async 'text append after emoji (UTF-16 offsets)'() {
    let name = 'é😀';
    await share(placed(frame(unique('text'), name)));
    for (const [writer, reader, tail] of [
      [a, b, '👩‍👩‍👧 漢'],
      [b, a, '!🎉'],
    ]) {
      const op = JSON.stringify(['append', tail, name.length]);
      name += tail;
      writer.edit(id('text'), {}, { name });
      await until('appended text', () => reader.get(id('text')).props.name === name);
      ok(
        writer.sent.some((sent) => sent.includes(op)),
        'the edit did not travel as an append',
      );
      await settle();
      ok(writer.get(id('text')).props.name === name, 'the append was rolled back');
    }
  },

  async 'rich text edit (nested array patch)'() {
    const richText = toRichText('hi 😀 there\nsecond line');
    a.edit(id('one'), {}, { richText });
    await until('rich text at B', () =>
      isDeepStrictEqual(b.get(id('one')).props.richText, richText),
    );
    await settle();
    a.edit(id('one'), { meta: { rows: [{ t: '😀' }, { t: 'b' }] } });
    await settle();
    a.edit(id('one'), { meta: { rows: [{ t: '😀+' }, { t: 'b' }] } });
    await until(
      'array patch at B',
      () => b.get(id('one')).meta.rows?.[0].t === '😀+' && agree(id('one')),
    );
  },

  async 'record over 1 MB (chunked push)'() {
    // No astral characters here: the stock client can cut a surrogate pair at a chunk's edge.
    await share(newBox('big', { blob: '0_12345é漢\u2028_'.repeat(120_000) }));
    ok(a.sent.filter((sent) => /^\d+_/.test(sent)).length >= 5, 'the push was not chunked');
  },

  async 'ping is answered'() {
    const from = a.received.length;
    a.socket.sendMessage({ type: 'ping' });
    await until('pong', () => a.received.slice(from).some(({ type }) => type === 'pong'));
  },

  async 'presence is removed on disconnect'() {
    await share(newBox('doomed'));
    const wasVisible = a.sees(b).length === 1;
    b.goOffline();
    ok(wasVisible, 'B had no presence to remove');
    await until('presence removal', () => !a.sees(b).length, 15_000);
  },

  async 'reconnect gets a delta'() {
    const before = b.welcome;
    try {
      a.store.put([newBox('late')]);
      a.store.remove([id('doomed')]);
      a.edit(id('one'), { x: 500 });
      b.edit(id('one'), { y: 600 });
      b.store.put([newBox('offline')]);
      await until('A acknowledged', () => a.isSettled);
    } finally {
      b.goOnline?.();
    }
    await until('B back', () => b.welcome !== before && b.isConnected);
    const { hydrationType, diff } = b.welcome;
    ok(hydrationType === 'wipe_presence', `got ${hydrationType}`);
    ok(
      diff[id('late')] && diff[id('one')] && diff[id('doomed')]?.[0] === 'remove',
      'the delta misses a change',
    );
    ok(!diff[id('big')] && !diff[id('text')], 'the delta resends unchanged records');
  },

  async 'offline edits merge and presence returns'() {
    await until('merge', () => {
      const { x, y } = a.get(id('one'));
      return agree(id('offline')) && agree(id('one')) && x === 500 && y === 600;
    });
    await until('presence', seeEachOther);
  },

  async 'both stores end equal'() {
    await settle();
    await until('equal stores', () => agree(id('one')) && isDeepStrictEqual(a.board, b.board));
  },

  async 'a fresh client sees the same document'() {
    const c = new StockClient(room, unique('c'));
    await until('C hydrated', () => c.get(id('one')) && isDeepStrictEqual(c.board, a.board));
    faults.push(...c.rejections);
  },

  async 'no client errors or forced reconnects'() {
    faults.push(...a.rejections, ...b.rejections);
    ok(!faults.length, faults[0]);
    ok(
      a.dials === 1 && b.dials === 2,
      `A dialled ${a.dials} times (want 1), B ${b.dials} (want 2)`,
    );
  },
};

let passed = 0;
for (const [name, check] of Object.entries(checks)) {
  try {
    await check();
    passed++;
    console.log(`ok    ${name}`);
  } catch (error) {
    console.log(`FAIL  ${name}: ${error.message}`);
    if (name === 'handshake') break;
  }
}
const total = Object.keys(checks).length;
process.stdout.write(`${passed}/${total} checks\n`, () => process.exit(passed === total ? 0 : 1));
