// Each script goes to tldraw's real room and to Ferry's, which must answer alike.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { test } from 'node:test';

import { bothRooms } from './support/both_rooms.js';
import { RawClient } from './support/raw_client.js';
import { frame, page, puts, schema } from './support/records.js';

const push = (diff, presence) => ({ type: 'push', clientClock: 0, diff, presence });
const withVersion = (name, version) => ({
  ...schema,
  sequences: { ...schema.sequences, [name]: version },
});
const camera = { id: 'camera:1', typeName: 'camera', x: 0, y: 0, z: 1, meta: {} };
const chunked = JSON.stringify(push(puts(frame('chunked', '1_é😀'))));

/** Each has what it changes in `connect`, and the messages that follow. */
const scripts = {
  'version 4': [{ protocolVersion: 4 }],
  'version 5': [{ protocolVersion: 5 }, push(puts(frame('five')))],
  'version 6': [{ protocolVersion: 6 }, push(puts(frame('six')))],
  'version 7': [{ protocolVersion: 7 }, push(puts(frame('seven')))],
  'version 9': [{ protocolVersion: 9 }],
  'no version': [{ protocolVersion: undefined }],
  'no schema': [{ schema: undefined }],
  'no sequences': [{ schema: { ...schema, sequences: {} } }],
  'a newer schema': [{ schema: withVersion('com.tldraw.shape.geo', 1000) }],
  'an older schema': [{ schema: withVersion('com.tldraw.store', 1) }],
  'version 6 and no schema': [{ protocolVersion: 6, schema: undefined }],
  'version 6 and a newer schema': [
    { protocolVersion: 6, schema: withVersion('com.tldraw.page', 9) },
  ],
  'version 5 and a bad record': [{ protocolVersion: 5 }, push(puts(camera))],
  'version 6 and an unknown message': [{ protocolVersion: 6 }, { type: 'shout' }],
  'version 7 and a bad record': [{ protocolVersion: 7 }, push(puts(camera))],
  'an unknown message': [{}, { type: 'custom', data: 1 }],
  'broken JSON': [{}, '{"type":'],
  'white space first': [{}, ' {"type":"ping"}'],
  chunks: [{}, `2_${chunked.slice(0, 1)}`, `1_${chunked.slice(1, 50)}`, `0_${chunked.slice(50)}`],
  'chunks out of order': [{}, '2_{', '0_}'],
  'a message between chunks': [{}, '1_{', { type: 'ping' }],
  'chunks of broken JSON': [{}, '1_{', '0_x}'],
  'a record that is not synced': [{}, push(puts(frame('with-camera'), camera))],
  'a record with no type': [{}, push(puts({ ...frame('untyped'), typeName: undefined }))],
  'a put under another id': [{}, push({ 'shape:other': ['put', frame('one')] })],
  'a put of another type': [{}, push(puts({ ...frame('one'), id: page.id }))],
  'a patch of the id': [{}, push({ [page.id]: ['patch', { id: ['put', 'page:other'] }] })],
  'a patch of the type': [{}, push({ [page.id]: ['patch', { typeName: ['put', 'shape'] }] })],
  'an unknown field op': [
    {},
    push({ [page.id]: ['patch', { name: ['zap'], index: ['put', 'a2'] }] }),
  ],
  'ops that are no ops': [{}, push({ [page.id]: 3, junk: ['remove'], [camera.id]: ['patch', {}] })],
  'a null diff': [{}, push(null)],
  'presence that is no record': [{}, push(undefined, ['put', 3])],
  'a presence patch with no put': [{}, push(undefined, ['patch', { userName: ['put', 'x'] }])],
};

/** What the room says up to its close, or up to its answer to one last push. */
async function transcript(t, { url, writer }, [fields, ...messages]) {
  const client = new RawClient(t, url, writer);
  await client.send({ type: 'ping' }); // Before `connect`, this is ignored.
  await client.connect(fields);
  for (const message of messages) await client.send(message);
  // tldraw's room may close a turn later, and must not find the last push waiting before that.
  client.socket.ping();
  await Promise.race([once(client.socket, 'pong'), client.closed]);
  await client.send({ type: 'push', clientClock: 99 });

  const heard = [];
  for (;;) {
    const { type, code, reason, action, clientClock, protocolVersion } = await client.next();
    if (clientClock === 99) break;
    heard.push({ type, reason, action, protocolVersion, isFinal: code === 4099 });
    if (type === 'close') break;
  }
  client.socket.terminate();
  return heard;
}

test("Ferry's room answers as tldraw's does", async (t) => {
  const [theirs, ours] = await bothRooms(t);
  for (const [name, script] of Object.entries(scripts)) {
    await t.test(name, async () => {
      assert.deepEqual(await transcript(t, ours, script), await transcript(t, theirs, script));
    });
  }
  const boardOf = async ({ url, writer }) =>
    (await RawClient.join(t, url, {}, writer)).welcome.diff;
  assert.deepEqual(await boardOf(ours), await boardOf(theirs));
});
