// Each library, as a function that opens a replica. `emit` takes the message of each transaction.
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);

function splice(text, patches) {
  for (const [at, remove, insert] of patches) {
    if (remove) text.delete(at, remove);
    if (insert) text.insert(at, insert);
  }
}

function Yjs({ emit, saved }) {
  const Y = require('yjs');
  const document = new Y.Doc();
  const text = document.getText('t');
  const records = document.getMap('m');
  if (saved) Y.applyUpdateV2(document, saved);
  if (emit) document.on('update', (update, origin) => origin === 'remote' || emit(update));
  return {
    type: (patches) => document.transact(() => splice(text, patches)),
    add: (id, fields) =>
      document.transact(() => records.set(id, new Y.Map(Object.entries(fields)))),
    move: (id, x, y) =>
      document.transact(() => {
        const record = records.get(id);
        record.set('x', x);
        record.set('y', y);
      }),
    receive: (update) => Y.applyUpdate(document, update, 'remote'),
    text: () => text.toString(),
    records: () => records.toJSON(),
    save: () => Y.encodeStateAsUpdateV2(document),
  };
}

function Loro({ emit, saved }) {
  const { LoroDoc, LoroMap } = require('loro-crdt');
  const document = new LoroDoc();
  if (saved) document.import(saved);
  const text = document.getText('t');
  const records = document.getMap('m');
  const unsubscribe = emit && document.subscribeLocalUpdates(emit);
  return {
    type(patches) {
      splice(text, patches);
      document.commit();
    },
    add(id, fields) {
      const detached = new LoroMap();
      const record = records.setContainer(id, detached);
      for (const key in fields) record.set(key, fields[key]);
      document.commit();
      record.free();
      detached.free();
    },
    move(id, x, y) {
      const record = records.get(id);
      record.set('x', x);
      record.set('y', y);
      document.commit();
      record.free();
    },
    receive: (update) => document.import(update),
    text: () => text.toString(),
    records: () => records.toJSON(),
    save: () => document.export({ mode: 'snapshot' }),
    free() {
      unsubscribe?.();
      for (const handle of [text, records, document]) handle.free();
    },
  };
}

let automergeStart;

// Through its WebAssembly handle, which is faster than its immutable documents.
function Automerge({ emit, saved }) {
  const A = require('@automerge/automerge');
  automergeStart ??= A.save(A.from({ t: '', m: {} }));
  const document = A.getBackend(A.init());
  document.loadIncremental(saved ?? automergeStart);
  document.resetDiffCursor?.();
  const text = document.get('_root', 't');
  const records = document.get('_root', 'm');
  const commit = () => {
    document.commit();
    emit?.(document.getLastLocalChange());
  };
  return {
    type(patches) {
      for (const patch of patches) document.splice(text, ...patch);
      commit();
    },
    add(id, fields) {
      const record = document.putObject(records, id, {});
      for (const key in fields) document.put(record, key, fields[key]);
      commit();
    },
    move(id, x, y) {
      const record = document.get(records, id);
      document.put(record, 'x', x);
      document.put(record, 'y', y);
      commit();
    },
    receive: (change) => document.applyChanges([change]),
    text: () => document.text(text),
    records: () => document.materialize(records),
    save: () => document.save(),
    free: () => document.free(),
  };
}

function Collabs({ holds, emit, saved }) {
  const { CMap, CRuntime, CText, CValueMap } = require('@collabs/collabs');
  const runtime = new CRuntime({ autoTransactions: 'error' });
  const root = runtime.registerCollab('t', (init) =>
    holds === 'text' ? new CText(init) : new CMap(init, (inner) => new CValueMap(inner)),
  );
  if (saved) runtime.load(saved);
  if (emit) runtime.on('Send', ({ message }) => emit(message));
  return {
    type: (patches) => runtime.transact(() => splice(root, patches)),
    add: (id, fields) =>
      runtime.transact(() => {
        const record = root.set(id);
        for (const key in fields) record.set(key, fields[key]);
      }),
    move: (id, x, y) =>
      runtime.transact(() => {
        const record = root.get(id);
        record.set('x', x);
        record.set('y', y);
      }),
    receive: (message) => runtime.receive(message),
    text: () => root.toString(),
    records: () =>
      Object.fromEntries(
        [...root.entries()].map(([id, record]) => [id, Object.fromEntries(record.entries())]),
      ),
    save: () => runtime.save(),
  };
}

export const libraries = { Yjs, Loro, Automerge, Collabs };
