import { Observable, type OperatorFunction } from 'rxjs';
import type { CaptureRecord } from '../capture/record.js';
import type { WireOptions } from '../events/carrier.js';
import type { TrafficEvent } from '../events/events.js';
import { Copies, type TwinHooks } from './copies.js';
import { TrafficDecoder } from './decoder.js';

/** Something that is pushed values, and is told when there are no more. */
interface Stage<T> {
  push(value: T): void;
  end(): void;
}

/** An RxJS operator that gives each subscriber a stage of its own. */
export function operatorOf<In, Out>(create: (emit: (value: Out) => void) => Stage<In>): OperatorFunction<In, Out> {
  return (source) =>
    new Observable((subscriber) => {
      const stage = create((value) => subscriber.next(value));
      return source.subscribe({
        next: (value) => {
          try {
            stage.push(value);
          } catch (error) {
            subscriber.error(error);
          }
        },
        error: (error) => subscriber.error(error),
        complete: () => {
          try {
            stage.end();
            subscriber.complete();
          } catch (error) {
            subscriber.error(error);
          }
        },
      });
    });
}

/** What the daemon needs beyond the stream. No part of the library. */
interface DecodeHooks extends TwinHooks {
  onStart?(decoder: TrafficDecoder): void;
  /** Whether the record that has just come is known to be out of order. */
  isLate?(): boolean;
}

/**
 * Turns captured records into traffic events. A message that several sites have heard comes once.
 *
 * @example readCaptures(['exercise.pcapng']).pipe(decodeTraffic())
 */
export function decodeTraffic(
  settings: WireOptions = {},
  hooks: DecodeHooks = {},
): OperatorFunction<CaptureRecord, TrafficEvent> {
  return operatorOf((emit) => {
    const copies = new Copies(hooks);
    const deliver = (event: TrafficEvent): void => (event.kind === 'message' ? copies.pass(event, emit) : emit(event));
    const decoder = new TrafficDecoder(deliver, settings, copies);
    hooks.onStart?.(decoder);
    return {
      push: (record) => (hooks.isLate?.() ? decoder.pushLate(record) : decoder.push(record)),
      end: () => decoder.end(),
    };
  });
}
