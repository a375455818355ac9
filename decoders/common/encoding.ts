import { InputError, rethrowUnless } from './input-error.js';

const DEFAULT_CODE_PAGE = 'windows-1252';
/** Over bytes read as Latin-1: a character of several bytes in UTF-8, or else one byte that is not ASCII. */
const BEYOND_ASCII = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|([\x80-\xff])/g;

interface EncodingOptions {
  /** For text that is neither UTF-8 nor UTF-16, and does not say what it is. */
  codePage?: string;
  /** Told what had to be guessed, as the end of a sentence about the file. */
  onGuess?(guess: string): void;
}

/** The standard name of an encoding. */
export function parseEncoding(text: string): string {
  try {
    return new TextDecoder(
      text
        .trim()
        .replace(/^(\d{3,4})$/, 'cp$1')
        .replace(/^cp932$/i, 'shift_jis')
        .replace(/^cp936$/i, 'gbk'),
    ).encoding;
  } catch (error) {
    rethrowUnless(error, 'ERR_ENCODING_NOT_SUPPORTED');
    throw new InputError(`"${text}" is not a known encoding, such as windows-1250, windows-1251, shift_jis or utf-8`);
  }
}

/** Text as editors and spreadsheets save it: UTF-8, UTF-16 or a legacy code page, with any line ending. */
export function decodeText(bytes: Uint8Array, options: EncodingOptions = {}): string {
  const text = decodeCharacters(bytes, options);
  if (text.includes('\0')) throw new InputError('this is a binary file, not text; save it as CSV or plain text');
  return (
    text
      .replace(/^\uFEFF+/, '')
      // DOS tools end a file with Ctrl-Z.
      .replace('\x1a', '')
      .replace(/\r*\n|\r/g, '\n')
      .replace(/[\u00A0\u202F]/g, ' ')
      .normalize('NFC')
  );
}

function decodeCharacters(bytes: Uint8Array, options: EncodingOptions): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) {
    return new TextDecoder('utf-16le').decode(bytes);
  }
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) {
    return new TextDecoder('utf-16be').decode(bytes);
  }
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch (error) {
    rethrowUnless(error, 'ERR_ENCODING_INVALID_ENCODED_DATA');
    return decodeOther(bytes, options);
  }
}

function decodeOther(bytes: Uint8Array, options: EncodingOptions): string {
  const latin = Buffer.from(bytes).toString('latin1');
  const named = /^<\?xml[^>]*encoding=["']([\w-]+)/.exec(latin)?.[1] ?? options.codePage;
  const found = [...latin.matchAll(BEYOND_ASCII)];
  const strays = found.filter(([, stray]) => stray);
  const isMarked = latin.startsWith('\xef\xbb\xbf') || /^utf-?8$/i.test(named ?? '');
  if (!isMarked && (named !== undefined || strays.length * 2 > found.length)) {
    if (named === undefined)
      options.onGuess?.(
        'is not UTF-8, and is read as Windows-1252; if its letters come out wrong, name its code page with --encoding',
      );
    return decodeCodePage(bytes, named ?? DEFAULT_CODE_PAGE);
  }
  const line = latin.slice(0, strays.at(0)?.index).split('\n').length;
  options.onGuess?.(`is UTF-8 but for stray bytes, the first in line ${line}, which are read as Windows-1252`);
  return latin.replace(BEYOND_ASCII, (sequence, stray) => {
    const some = Buffer.from(sequence, 'latin1');
    return stray ? decodeCodePage(some, DEFAULT_CODE_PAGE) : some.toString();
  });
}

function decodeCodePage(bytes: Uint8Array, encoding: string): string {
  try {
    // Streaming mode avoids a shortcut in Node 20 that reads windows-1252 as Latin-1.
    return new TextDecoder(encoding, { fatal: true }).decode(bytes, { stream: true });
  } catch (error) {
    rethrowUnless(error, 'ERR_ENCODING_INVALID_ENCODED_DATA', 'ERR_ENCODING_NOT_SUPPORTED');
    throw new InputError(`the text is not in its declared encoding, ${encoding}; save it as UTF-8`);
  }
}

/** Text from the wire or a user's file with its control characters spelled out, so that it cannot steer a terminal. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u202A-\u202E\u2066-\u2069]/gu, (character) => {
    return `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`;
  });
}
