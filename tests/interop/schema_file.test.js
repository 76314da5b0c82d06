// The example's schema file, which guards a board against devices' mistakes.
import assert from 'node:assert/strict';
import { resolve } from 'node:path';
import { test } from 'node:test';

import { Device, serve } from './support/ferry.js';
import { RawClient } from './support/raw_client.js';
import { box, puts } from './support/records.js';

const options = ['--schema', resolve(import.meta.dirname, '../../examples/whiteboard/schema.json')];

test('the room refuses records that would break web clients, from either side', async (t) => {
  const { room } = await serve(t, { options });
  const web = await RawClient.join(t, room);
  assert.equal((await web.push(puts(box('one')))).action, 'commit');

  const device = new Device(t, 'ada');
  await device.join(room);
  await device.edit({ op: 'assign', id: 'shape:one', path: ['x'], value: 'far' });
  await device.edit({ op: 'assign', id: 'shape:one', path: ['props', 'color'], value: 'mauve' });
  await device.edit({ op: 'put', record: { id: 'task:1', typeName: 'task' } });
  await device.edit({ op: 'assign', id: 'shape:one', path: ['y'], value: 7 });
  await device.waitFor('room');
  const reasons = (await device.call('refusals')).map(({ reason }) => reason);
  assert.deepEqual(reasons, ['invalid', 'invalid', 'invalid']);
  const diffs = (await web.drain()).map(({ diff }) => diff);
  assert.deepEqual(diffs, [{ 'shape:one': ['patch', { y: ['put', 7] }] }]);

  const closed = await web.push(puts(box('two'), { ...box('three'), opacity: 2 }));
  assert.deepEqual(closed, { type: 'close', code: 4099, reason: 'INVALID_RECORD' });
  const { welcome } = await RawClient.join(t, room);
  assert.deepEqual(Object.keys(welcome.diff), ['shape:one']);
});
