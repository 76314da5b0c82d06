import { writeFileSync } from 'node:fs';

import { ferry, newPath, serve } from './ferry.js';
import { RawClient } from './raw_client.js';
import { serveTldrawRoom } from './tldraw_room.js';

/** A server that asks for tokens. `token(user, ...options)` makes one for its room. */
export async function serveWithTokens(t, options = []) {
  const secret = newPath('secret');
  writeFileSync(secret, await ferry('key'));
  const server = await serve(t, { options: ['--secret-file', secret, ...options] });
  const token = async (user, ...more) => {
    const room = more.includes('--room') ? [] : ['--room', 'board'];
    return (await ferry('token', '--secret-file', secret, '--user', user, ...room, ...more)).trim();
  };
  return Object.assign(server, { token });
}

/**
 * tldraw's room and Ferry's, in that order, with the same records. Each is `{url, writer, reader}`,
 * where the last two are the query that gives that access.
 */
export async function bothRooms(t) {
  t.mock.method(console, 'error', () => {}); // tldraw's room prints each push that it rejects.
  const theirs = { url: await serveTldrawRoom(t), writer: {}, reader: { readonly: 1 } };
  const server = await serveWithTokens(t);
  const ours = {
    url: server.room,
    writer: { token: await server.token('ada') },
    reader: { token: await server.token('bo', '--read-only') },
  };
  const { welcome } = await RawClient.join(t, theirs.url);
  await (await RawClient.join(t, ours.url, {}, ours.writer)).push(welcome.diff);
  return [theirs, ours];
}
