import { once } from 'node:events';

import { InMemorySyncStorage, TLSocketRoom } from '@tldraw/sync-core';
import { WebSocketServer } from 'ws';

/** Serves tldraw's own room on loopback, and returns its URL. `?readonly=1` makes a reader. */
export async function serveTldrawRoom(t, snapshot) {
  const storage = new InMemorySyncStorage(snapshot ? { snapshot } : undefined);
  const room = new TLSocketRoom({ storage, log: {} });
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  server.on('connection', (socket, request) => {
    const { searchParams } = new URL(request.url, 'ws://127.0.0.1');
    room.handleSocketConnect({
      socket,
      sessionId: searchParams.get('sessionId'),
      isReadonly: searchParams.has('readonly'),
    });
  });
  t.after(() => {
    room.close();
    server.close();
  });
  await once(server, 'listening');
  return `ws://127.0.0.1:${server.address().port}/`;
}
