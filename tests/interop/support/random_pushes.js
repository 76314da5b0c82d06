// Pushes that tldraw's validator accepts. They use few ids and few values, so that they collide.
import { diffRecord } from '@tldraw/sync-core';

import { frame } from './records.js';

const keys = ['a', 'b', 'props'];
const words = ['', 'a', 'ab', '😀', '😀é', '漢'];

export class RandomPushes {
  #state;

  constructor(seed) {
    this.#state = seed;
  }

  /** A linear congruential generator, by its high bits. */
  below(end) {
    this.#state = (Math.imul(this.#state, 1664525) + 1013904223) >>> 0;
    return Math.floor((this.#state / 2 ** 32) * end);
  }

  pick(items) {
    return items[this.below(items.length)];
  }

  /** `records` are those of the room, by id, now or a while ago. */
  diff(records) {
    const entries = this.#some(this.pick([1, 1, 1, 1, 2, 3, 0]), () => {
      const record = this.#record();
      return [record.id, this.#op(record, records.get(record.id))];
    });
    return Object.fromEntries(entries);
  }

  #some(count, make) {
    return Array.from({ length: count }, make);
  }

  #scalar() {
    return this.pick([null, true, 0, 1, -2.5, 0.1 + 0.2, 1e21, ...words]);
  }

  #object(depth) {
    return Object.fromEntries(
      this.#some(this.below(3), () => [this.pick(keys), this.#value(depth)]),
    );
  }

  // No array is an item of another. tldraw's differ loses the change of one into an object.
  #item(depth) {
    return depth > 0 && this.below(3) === 0 ? this.#object(depth - 1) : this.#scalar();
  }

  #value(depth) {
    return this.below(3) === 0
      ? this.#some(this.pick([0, 1, 2, 2, 11]), () => this.#item(depth))
      : this.#item(depth);
  }

  #record() {
    return { ...frame(this.below(5), this.pick(words), this.#object(2)), x: this.below(3) };
  }

  #op(fresh, old = fresh) {
    const roll = this.below(20);
    if (roll < 3) return ['put', fresh];
    if (roll < 4) return ['put', old];
    if (roll < 5) return ['remove'];
    if (roll < 6) return ['rotate'];
    if (roll < 12) return ['patch', diffRecord(old, this.#edited(old)) ?? {}];
    if (roll < 14) return ['patch', { x: ['put', this.below(3)], y: ['put', this.below(2)] }];
    if (roll < 16) return ['patch', { props: ['patch', { name: this.#textOp(old.props.name) }] }];
    return ['patch', { meta: ['patch', this.#fieldOps(old.meta)] }];
  }

  /** What a stock client would diff. */
  #edited(record) {
    const props = { ...record.props, name: record.props.name + this.pick(words) };
    return { ...record, props, meta: this.#nudged(record.meta) };
  }

  #nudged(value) {
    if (typeof value === 'string') return value + this.pick(words);
    if (value === null || typeof value !== 'object') return this.#scalar();
    const key = this.pick(Array.isArray(value) ? [0, 1, value.length] : keys);
    if (Array.isArray(value)) return value.toSpliced(key, 1, this.#nudged(value[key] ?? null));
    return { ...value, [key]: key in value ? this.#nudged(value[key]) : this.#value(1) };
  }

  #textOp(text) {
    const tail = this.pick(words);
    return this.pick([
      ['append', tail, text.length],
      ['append', tail, [...text].length],
      ['put', text + tail],
      ['put', tail],
    ]);
  }

  /** Ops that no differ made, and that may not fit. */
  #fieldOps(target) {
    const isArray = Array.isArray(target);
    const entries = this.#some(1 + this.below(2), () => {
      const key = isArray ? this.below(target.length + 1) : this.pick(keys);
      const old = target?.[key];
      const ops = [
        () => ['put', isArray ? this.#item(1) : this.#value(1)],
        () => ['patch', this.below(4) ? this.#fieldOps(old) : {}],
        () => ['append', [this.#item(0)], old?.length ?? 0],
        () => this.#textOp(typeof old === 'string' ? old : ''),
        () => (isArray ? ['rotate'] : ['delete']),
      ];
      return [key, this.pick(ops)()];
    });
    return Object.fromEntries(entries);
  }
}
