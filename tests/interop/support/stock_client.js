// tldraw's own TLSyncClient, socket adapter and default schema, outside a browser.
import { atom } from '@tldraw/state';
import { Store } from '@tldraw/store';
import { ClientWebSocketAdapter, TLSyncClient } from '@tldraw/sync-core';
import { createTLSchema } from '@tldraw/tlschema';
import WebSocket from 'ws';

import { presenceOf } from './records.js';

const bySessionId = new Map();

// The few browser globals that the client needs. The socket only records traffic.
globalThis.window = Object.assign(new EventTarget(), { devicePixelRatio: 1 });
globalThis.document = Object.assign(new EventTarget(), { hidden: false });
globalThis.navigator ??= {};
globalThis.requestAnimationFrame = (callback) => setTimeout(callback, 8);
globalThis.cancelAnimationFrame = clearTimeout;
globalThis.WebSocket = class extends WebSocket {
  constructor(url) {
    super(url);
    this.owner = bySessionId.get(new URL(url).searchParams.get('sessionId'));
    this.owner.dials++;
    this.on('error', () => {}); // A browser does not throw when nobody listens for these.
  }

  send(frame) {
    this.owner.sent.push(frame);
    super.send(frame);
  }
};

export class StockClient {
  sent = [];
  received = [];
  /** The reasons of the closes with code 4099. */
  rejections = [];
  dials = 0;
  #gate = null;

  constructor(room, name) {
    const url = new URL(room);
    url.searchParams.set('sessionId', name);
    url.searchParams.set('storeId', `store-${name}`);
    bySessionId.set(name, this);

    this.store = new Store({ schema: createTLSchema(), props: { defaultName: '' } });
    this.presence = atom('presence', presenceOf(name));
    this.socket = new ClientWebSocketAdapter(async () => {
      await this.#gate;
      return url.href;
    });
    this.socket.onReceiveMessage((message) => this.received.push(message));
    this.client = new TLSyncClient({
      store: this.store,
      socket: this.socket,
      presence: this.presence,
      presenceMode: atom('mode', 'full'),
      onLoad() {},
      onSyncError: (reason) => this.rejections.push(reason),
    });
  }

  /** The latest reply to `connect`. */
  get welcome() {
    return this.received.findLast((message) => message.type === 'connect');
  }

  get isConnected() {
    return this.client.isConnectedToRoom;
  }

  /** Whether all that it did has been sent and answered. */
  get isSettled() {
    this.store._flushHistory();
    const { pendingPushRequests, incomingDiffBuffer, unsentChanges } = this.client;
    return (
      this.isConnected &&
      !pendingPushRequests.length &&
      !incomingDiffBuffer.length &&
      !unsentChanges.nextDiff
    );
  }

  get board() {
    return this.store.serialize('document');
  }

  get others() {
    return this.store.allRecords().filter((record) => record.typeName === 'instance_presence');
  }

  get(id) {
    return this.store.get(id);
  }

  edit(id, fields, props) {
    this.store.update(id, (old) => ({ ...old, ...fields, props: { ...old.props, ...props } }));
  }

  /** What it shows of another client's presence. */
  sees(other) {
    return this.others.filter(({ userId }) => userId === other.presence.get().userId);
  }

  goOffline() {
    this.#gate = new Promise((open) => (this.goOnline = open));
    this.socket.restart();
  }

  close() {
    this.client.close();
    this.socket.close();
  }
}
