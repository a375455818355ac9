/** A command for the user to copy, with each word quoted for a shell where it must be. */
export function commandLine(...words: string[]): string {
  const quoted = words.map((word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`));
  return ['jverdict', ...quoted].join(' ');
}
