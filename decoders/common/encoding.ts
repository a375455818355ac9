import { InputError, rethrowUnless } from './input-error.js';

/** Text as editors and spreadsheets save it: UTF-8, UTF-16 or a legacy code page, with any line ending. */
export function decodeText(bytes: Uint8Array): string {
  const text = decodeCharacters(bytes);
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

function decodeCharacters(bytes: Uint8Array): string {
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
    return decodeCodePage(bytes);
  }
}

function decodeCodePage(bytes: Uint8Array): string {
  const head = new TextDecoder('latin1').decode(bytes.subarray(0, 200));
  const encoding = /^<\?xml[^>]*encoding=["']([\w-]+)/.exec(head)?.[1] ?? 'windows-1252';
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
