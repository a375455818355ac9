/** A file's name, less its folders and its extension. */
export function stemOf(path: string): string {
  return path.replace(/^.*[/\\]/, '').replace(/(?<=.)\.[^.]*$/, '');
}
