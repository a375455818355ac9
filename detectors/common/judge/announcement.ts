/**
 * A driver names its running test in the file id of its SIMPLE status packets: `jv`, five characters of a hash of the
 * name, and one that changes from run to run. An audit then knows which test was meant, whatever was sent.
 */
export function announcementOf(testName: string, runCount: number): string {
  let hash = 0x811c9dc5;
  for (const character of testName) hash = Math.imul(hash ^ (character.codePointAt(0) ?? 0), 0x01000193);
  return `jv${((hash >>> 0) % 36 ** 5).toString(36).padStart(5, '0')}${(runCount % 36).toString(36)}`;
}

export function isAnnouncement(fileId: string): boolean {
  return /^jv[\da-z]{6}$/.test(fileId);
}

export function announces(fileId: string, testName: string): boolean {
  return fileId.slice(0, -1) === announcementOf(testName, 0).slice(0, -1);
}
