import { Observable, type OperatorFunction } from 'rxjs';
import type { CaptureRecord } from '../capture/record.js';
import { TrafficDecoder } from './decoder.js';
import type { TrafficEvent } from './events.js';

/** Something that is pushed values, and is told when there are no more. */
export interface Stage<T> {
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

/**
 * Turns captured records into traffic events.
 *
 * @example readCaptures(['exercise.pcapng']).pipe(decodeTraffic())
 */
export function decodeTraffic(): OperatorFunction<CaptureRecord, TrafficEvent> {
  return operatorOf((emit) => new TrafficDecoder(emit));
}
