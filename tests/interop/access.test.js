import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { test } from 'node:test';

import { serveWithTokens } from './support/both_rooms.js';
import { Device, newPath, serve } from './support/ferry.js';
import { RawClient } from './support/raw_client.js';
import { frame, presenceOf, puts } from './support/records.js';
import { StockClient } from './support/stock_client.js';
import { until } from './support/until.js';

const final = (reason) => ({ type: 'close', code: 4099, reason });

test('a client without a good token is told so, and stops', async (t) => {
  const server = await serveWithTokens(t);
  const forOtherRoom = await server.token('ada', '--room', 'other');
  for (const query of [{}, { token: 'nonsense' }, { token: forOtherRoom }]) {
    assert.deepEqual(await new RawClient(t, server.room, query).next(), final('NOT_AUTHENTICATED'));
  }
  const stock = new StockClient(server.room, 'stranger');
  t.after(() => stock.close());
  assert.equal(await until('it is rejected', () => stock.rejections[0]), 'NOT_AUTHENTICATED');
  await server.stop();
  assert.match(server.log, /room board: /);
  assert(!server.log.includes(forOtherRoom));
});

test('a reader shows its presence, under the name in its token, and changes nothing', async (t) => {
  const server = await serveWithTokens(t);
  const reader = await RawClient.join(
    t,
    server.room,
    {},
    { token: await server.token('bo', '--read-only') },
  );
  assert.equal(reader.welcome.isReadonly, true);
  assert.equal(
    (await reader.push(puts(frame('one')), ['put', presenceOf('eve')])).action,
    'discard',
  );

  const device = new Device(t, 'ada');
  await device.call('connect', { url: server.room, token: await server.token('ada') });
  await device.waitFor('room');
  assert.deepEqual(await device.call('list'), []);
  assert.equal((await device.call('presence'))[0].user, 'bo');
});

test('a token that is revoked ends the link, so that the page may fetch another', async (t) => {
  const revoked = newPath('revoked');
  writeFileSync(revoked, '');
  const server = await serveWithTokens(t, ['--revoked-file', revoked]);
  const query = { token: await server.token('ada') };
  const client = await RawClient.join(t, server.room, {}, query);
  writeFileSync(revoked, 'user ada\n');
  assert.equal((await client.next()).code, 1000);
  assert.deepEqual(await new RawClient(t, server.room, query).next(), final('NOT_AUTHENTICATED'));
});

test('a bad name, a foreign page, a full server and a flood each have their reason', async (t) => {
  const { url, room } = await serve(t, {
    options: ['--max-connections', '1', '--max-push-rate', '1'],
  });
  assert.deepEqual(await new RawClient(t, `${url}/rooms/.hidden`).next(), final('NOT_FOUND'));
  const foreign = new RawClient(t, room, {}, { origin: 'https://example.com' });
  assert.deepEqual(await foreign.next(), final('FORBIDDEN'));

  const client = await RawClient.join(t, room);
  assert.deepEqual(await new RawClient(t, room).next(), final('ROOM_FULL'));
  for (let count = 0; count < 500; count++) await client.send({ type: 'push', clientClock: count });
  assert.deepEqual(await client.next('close'), final('RATE_LIMITED'));
});
