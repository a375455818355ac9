import { Observable, type OperatorFunction } from 'rxjs';
import type { CaptureRecord } from '../capture/record.js';
import type { WireOptions } from '../events/carrier.js';
import type { TrafficEvent } from '../events/events.js';
import type { JMessage } from '../events/message.js';
import { TrafficDecoder } from './decoder.js';
import { Twins } from './twins.js';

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
interface DecodeHooks {
  onStart?(decoder: TrafficDecoder): void;
  /** A further site has heard a message too. */
  onTwin?(first: JMessage, again: JMessage): void;
  /** Asked about a message from a site whose twin may be too old to be in memory. */
  isStoredTwin?(message: JMessage): boolean;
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
    const twins = new Twins();
    const decoder = new TrafficDecoder((event) => {
      if (event.kind !== 'message' || event.sites.length === 0) return emit(event);
      const first = twins.match(event);
      if (first) hooks.onTwin?.(first, event);
      else if (!hooks.isStoredTwin?.(event)) emit(event);
    }, settings);
    hooks.onStart?.(decoder);
    return {
      push: (record) => (hooks.isLate?.() ? decoder.pushLate(record) : decoder.push(record)),
      end: () => decoder.end(),
    };
  });
}
