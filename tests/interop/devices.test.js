// Web clients and native devices in one room.
import assert from 'node:assert/strict';
import { test } from 'node:test';

import { InstancePresenceRecordType } from '@tldraw/tlschema';

import { Device, serve } from './support/ferry.js';
import { RawClient } from './support/raw_client.js';
import { box, frame, isPresence, presenceOf, puts } from './support/records.js';
import { StockClient } from './support/stock_client.js';
import { until } from './support/until.js';

async function meet(t) {
  const { room } = await serve(t);
  const web = new StockClient(room, 'web');
  t.after(() => web.close());
  await until('it is connected', () => web.isSettled);
  const device = new Device(t, 'ada');
  await device.join(room);
  return { room, web, device };
}

test("edits cross both ways, and web clients never see a device's own records", async (t) => {
  const { web, device } = await meet(t);
  const task = { id: 'task:1', title: 'Check the pump' };
  const camera = { id: 'camera:page:page', typeName: 'camera', lens: 35 };
  await device.edit(...[task, camera, box('pump')].map((record) => ({ op: 'put', record })));
  await until('the box is on the web', () => web.get('shape:pump'));
  web.edit('shape:pump', { x: 7 });
  await until('the move is saved', () => web.isSettled);
  await device.waitFor('room');

  const board = Object.values(web.board);
  const byId = (one, other) => (one.id < other.id ? -1 : 1);
  assert.deepEqual(await device.call('list'), [...board, task, camera].sort(byId));
  assert.doesNotMatch(JSON.stringify(web.received), /task:1|lens|tldraw:schema/);
  assert.deepEqual([web.dials, web.rejections], [1, []]);
});

test('presence crosses both ways, and goes when its owner does', async (t) => {
  const { web, device } = await meet(t);
  await device.call('set_presence', { value: { cursor: { x: 3, y: 4 }, battery: 80 } });
  const { userName, cursor, meta } = await until('the device is seen', () => web.others[0]);
  assert.deepEqual([userName, cursor.x, cursor.y, meta], ['ada', 3, 4, { battery: 80 }]);

  web.presence.update((old) => ({ ...old, chatMessage: 'hi' }));
  const seen = await until('the web client is seen', async () =>
    (await device.call('presence')).find(({ value }) => value.chatMessage === 'hi'),
  );
  assert.equal(seen.user, 'web');

  await device.call('set_presence', { value: null });
  await until('the device has gone', () => web.others.length === 0);
  web.close();
  await until('the web client has gone', async () => (await device.call('presence')).length === 0);
});

test("whatever a device shows, tldraw's validator accepts it", async (t) => {
  const { room } = await serve(t);
  const web = await RawClient.join(t, room);
  const device = new Device(t, 'ada');
  await device.join(room);
  const shown = async (value) => {
    await device.call('set_presence', { value });
    await device.waitFor('room');
    const { welcome, socket } = await RawClient.join(t, room);
    socket.close();
    const [[, record]] = Object.values(welcome.diff);
    return InstancePresenceRecordType.validate(record);
  };

  const whole = {
    ...presenceOf('ada'),
    camera: { x: 1, y: 2, z: 3 },
    brush: { x: 1, y: 2, w: 3, h: 4 },
    selectedShapeIds: ['shape:1'],
    followingUserId: 'user:bo',
    scribbles: [
      {
        id: 's',
        points: [{ x: 1, y: 2, z: 0.5 }],
        size: 4,
        color: 'laser',
        opacity: 1,
        state: 'active',
        delay: 0,
        shrink: 0.1,
        taper: true,
      },
    ],
    meta: { mine: true },
  };
  assert.deepEqual({ ...(await shown(whole)), id: whole.id }, whole);
  const wrong = [
    7,
    'text',
    [],
    [7],
    ['page:1'],
    {},
    { x: 'far', y: 0 },
    { x: 0, y: 0, type: 'odd' },
    null,
  ];
  for (const value of wrong) {
    await shown(Object.fromEntries(Object.keys(whole).map((key) => [key, value])));
    if (value !== null) await shown(value);
  }
  assert((await web.drain()).some(({ diff }) => Object.keys(diff).some(isPresence)));
});

test('a board larger than any socket queue arrives whole, while edits go on', async (t) => {
  const { room } = await serve(t);
  const writer = await RawClient.join(t, room);
  const text = 'é😀'.repeat(500_000);
  const records = [1, 2, 3, 4].map((name) => frame(name, text));
  for (const record of records) assert.equal((await writer.push(puts(record))).action, 'commit');

  const reader = new RawClient(t, room);
  await reader.connect();
  await reader.send({ type: 'push', clientClock: 0, presence: ['put', presenceOf('bo')] });
  reader.socket.pause();
  await writer.next('patch');
  await writer.push(puts(frame('later')));
  reader.socket.resume();
  assert.deepEqual((await reader.next()).diff, puts(...records));
  assert.deepEqual((await reader.next('patch')).diff, puts(frame('later')));
});
