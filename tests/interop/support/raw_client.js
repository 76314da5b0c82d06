import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { EventEmitter, once } from 'node:events';

import WebSocket from 'ws';

import { schema } from './records.js';
import { patience } from './until.js';

/** Speaks tldraw's protocol a message at a time, with none of tldraw's code. */
export class RawClient {
  /** What has come and has not been taken. A batch is split, and a close is `{type: 'close'}`. */
  inbox = [];
  #arrivals = new EventEmitter();
  #clock = 0;

  constructor(t, room, query = {}, options = {}) {
    this.socket = new WebSocket(
      `${room}?${new URLSearchParams({ sessionId: randomUUID(), ...query })}`,
      options,
    );
    this.opened = once(this.socket, 'open');
    this.closed = new Promise((resolve) => this.socket.on('close', resolve));
    this.socket.on('message', (bytes, isBinary) => {
      assert(!isBinary, "tldraw's client cannot read binary frames");
      const message = JSON.parse(bytes);
      this.#arrive(message.type === 'data' ? message.data : [message]);
    });
    this.socket.on('close', (code, reason) =>
      this.#arrive([{ type: 'close', code, reason: `${reason}` }]),
    );
    t.after(() => this.socket.terminate());
  }

  /** A client that has been welcomed, with the reply as its `welcome`. */
  static async join(t, room, fields = {}, query = {}) {
    const client = new RawClient(t, room, query);
    await client.connect(fields);
    client.welcome = await client.next();
    assert.equal(client.welcome.type, 'connect', JSON.stringify(client.welcome));
    return client;
  }

  async send(message) {
    await this.opened;
    this.socket.send(typeof message === 'string' ? message : JSON.stringify(message));
  }

  connect(fields = {}) {
    return this.send({
      type: 'connect',
      connectRequestId: 'first',
      protocolVersion: 8,
      lastServerClock: -1,
      schema,
      ...fields,
    });
  }

  /** Returns the push's result. */
  async push(diff, presence) {
    const clientClock = this.#clock++;
    await this.send({ type: 'push', clientClock, diff, presence });
    const result = await this.next('push_result', 'close');
    if (result.type === 'push_result') assert.equal(result.clientClock, clientClock);
    return result;
  }

  /** Takes all that the room had for this client by now. */
  async drain() {
    await this.push();
    return this.inbox.splice(0);
  }

  /** Takes the first message of one of these types, or of any. */
  async next(...types) {
    const signal = AbortSignal.timeout(patience);
    for (;;) {
      const at = this.inbox.findIndex(({ type }) => types.length === 0 || types.includes(type));
      if (at >= 0) return this.inbox.splice(at, 1)[0];
      await once(this.#arrivals, 'message', { signal });
    }
  }

  #arrive(messages) {
    this.inbox.push(...messages);
    this.#arrivals.emit('message');
  }
}
