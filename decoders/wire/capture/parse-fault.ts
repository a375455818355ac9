import { rethrowUnless } from '../../common/input-error.js';
import { type Excerpt, type Fault, isAnomalyName } from '../events/anomalies.js';

/** Reads the JSON of a mark that jverdict left in a capture. */
export function parseFault(json: string): Fault | undefined {
  try {
    return faultOf(JSON.parse(json));
  } catch (error) {
    rethrowUnless(error, SyntaxError);
    return { name: 'capture.damaged', detail: 'a note that jverdict left in the capture is unreadable' };
  }
}

export function faultOf(given: unknown): Fault | undefined {
  const { name, detail, lookBack, units, continues, count, excerpt } = (given ?? {}) as Record<string, unknown>;
  if (!isAnomalyName(name) || typeof detail !== 'string') return undefined;
  return {
    name,
    detail,
    lookBack: typeof lookBack === 'number' ? lookBack : 0,
    units: Array.isArray(units) ? units.map(Number) : undefined,
    continues: continues === true || undefined,
    count: typeof count === 'number' ? count : undefined,
    ...(name === 'capture.excerpt' && { excerpt: parseExcerpt(excerpt) }),
  };
}

/** Whatever is missing vouches for nothing. */
function parseExcerpt(given: unknown): Excerpt {
  const { until, compared, settings, verdicts, doubtsDictionary, lacksNotes, isAltered, unshownFails, basis } =
    (given ?? {}) as Record<string, unknown>;
  const texts = (list: unknown): string[] => (Array.isArray(list) ? list.map(String) : []);
  return {
    until: typeof until === 'number' ? until : Number.MAX_SAFE_INTEGER,
    compared: texts(compared),
    settings: Object.fromEntries(Object.entries(settings ?? {}).map(([name, value]) => [name, String(value)])),
    verdicts: texts(verdicts),
    doubtsDictionary: doubtsDictionary === true,
    lacksNotes: lacksNotes === true || undefined,
    isAltered: isAltered === true || undefined,
    unshownFails: Number(unshownFails) > 0 ? Number(unshownFails) : undefined,
    basis,
  };
}
