// What `ferry export` writes goes through tldraw's own loaders.
import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';

import { createTLSchema } from '@tldraw/tlschema';
import { parseTldrawJsonFile } from 'tldraw';

import { ferry, newPath, serve } from './support/ferry.js';
import { RawClient } from './support/raw_client.js';
import { box, page, puts, schema } from './support/records.js';
import { serveTldrawRoom } from './support/tldraw_room.js';

/** The board in a .tldr file, migrated and validated by tldraw. */
function load(json) {
  const result = parseTldrawJsonFile({ json, schema: createTLSchema() });
  assert(result.ok, JSON.stringify(result.error));
  return result.value.serialize('document');
}

async function loadInRoom(t, json) {
  return (await RawClient.join(t, await serveTldrawRoom(t, JSON.parse(json)))).welcome.diff;
}

function saved(file) {
  const path = newPath('board.tldr');
  writeFileSync(path, JSON.stringify({ tldrawFileFormatVersion: 1, ...file }));
  return path;
}

async function importInto(room, path, { folder = newPath(), options = [] } = {}) {
  await ferry('import', folder, path, ...options);
  return ferry('sync', folder, room);
}

const documentRecord = {
  id: 'document:document',
  typeName: 'document',
  gridSize: 10,
  name: '',
  meta: {},
};
const records = [documentRecord, page, box('one')];
const olderSchema = { ...schema, sequences: { ...schema.sequences, 'com.tldraw.pointer': 0 } };

test("a room exports its first client's schema, in forms that tldraw loads", async (t) => {
  const { room } = await serve(t);
  await (await RawClient.join(t, room)).push(puts(...records));
  const folder = newPath();
  await ferry('put', folder, '{"id": "task:1"}');
  await ferry('sync', folder, room);

  const tldr = await ferry('export', folder, '--format', 'tldr');
  assert.deepEqual(JSON.parse(tldr).schema, schema);
  assert.deepEqual(puts(...Object.values(load(tldr))), puts(...records));
  const snapshot = await ferry('export', folder, '--format', 'snapshot');
  assert.deepEqual(await loadInRoom(t, snapshot), puts(...records));
});

test("an imported file's schema is the room's, until the board is replaced", async (t) => {
  const { room } = await serve(t);
  const folder = newPath();
  await importInto(room, saved({ schema: olderSchema, records: [...records, box('old')] }), {
    folder,
  });
  const tooNew = new RawClient(t, room);
  await tooNew.connect();
  assert.deepEqual(await tooNew.next(), { type: 'close', code: 4099, reason: 'SERVER_TOO_OLD' });
  const old = await RawClient.join(t, room, { schema: olderSchema });

  const newer = saved({ schema, records });
  assert.match(await importInto(room, newer), /refused 1 edit[^]*another version of tldraw/);
  await importInto(room, newer, { folder, options: ['--replace-board'] });
  assert.deepEqual(await old.next(), { type: 'close', code: 4099, reason: 'CLIENT_TOO_OLD' });
  assert.deepEqual((await RawClient.join(t, room)).welcome.diff, puts(...records));
});

const boards = join(process.env.FERRY_TEST_DATA ?? '', 'tldr');
const hasBoards = Boolean(process.env.FERRY_TEST_DATA) && existsSync(boards);
if (!hasBoards) console.log('SKIPPED: real boards need FERRY_TEST_DATA, with a folder tldr');

test('real boards come out as they went in', { skip: !hasBoards }, async (t) => {
  const names = readdirSync(boards).filter((name) => name.endsWith('.tldr'));
  assert(names.length > 0);
  for (const name of names) {
    await t.test(name, async (t) => {
      const expected = load(readFileSync(join(boards, name), 'utf8'));
      const { room } = await serve(t);
      await importInto(room, join(boards, name));
      const folder = newPath();
      await ferry('sync', folder, room);
      assert.deepEqual(load(await ferry('export', folder, '--format', 'tldr')), expected);
      const snapshot = await ferry('export', folder, '--format', 'snapshot');
      assert.deepEqual(
        await loadInRoom(t, snapshot),
        JSON.parse(JSON.stringify(puts(...Object.values(expected)))),
      );
    });
  }
});
