import type { Dictionary } from './dictionary.js';
import { parseDictionary } from './parse.js';

export const LAB_NOTICE = "The lab dictionary is jverdict's own invention. It is not MIL-STD-6016.";

const position = (type: string): string => `${type},E0,latitude,2,26,int,90/33554431,,deg,33554432,
${type},E0,longitude,28,27,int,180/67108863,,deg,67108864,
${type},E0,altitude,55,14,uint,10,-2000,ft,16383,
${type},C1,course,8,12,uint,0.1,,deg,4095,
${type},C1,speed,20,16,uint,0.1,,kt,65535,`;

const track = (type: string, mark: string): string => `${type},I,lab_mark,54,16,const,,,,,${mark}
${type},I,tn,13,19,track,,,,,
${type},I,quality,32,4,uint,,,,,
${type},I,simulated,36,1,bool,,,,,
${type},I,identity,37,2,enum,,,,,0=unknown|1=blue|2=red|3=white
${position(type)}`;

// The const in each initial word keeps other people's traffic from decoding into plausible nonsense.
const LAB_CSV = `# ${LAB_NOTICE}
message,word,field,start,bits,type,scale,offset,unit,none,values
J2.2,I,lab_mark,54,16,const,,,,,0xA5C1
J2.2,I,simulated,13,1,bool,,,,,
${position('J2.2')}
${track('J3.2', '0xA5C2')}
${track('J3.3', '0xA5C3')}
J7.0,I,lab_mark,54,16,const,,,,,0xA5C4
J7.0,I,tn,13,19,track,,,,,
J7.0,I,action,32,2,enum,,,,,0=drop|1=note
J7.2,I,lab_mark,54,16,const,,,,,0xA5C5
J7.2,I,dropped_tn,13,19,track,,,,,
J7.2,I,retained_tn,32,19,track,,,,,
`;

let lab: Dictionary | undefined;

/** The built-in dictionary: layouts of our own invention, for demos and for labs with jverdict at both ends. */
export function labDictionary(): Dictionary {
  return (lab ??= parseDictionary(LAB_CSV, 'lab'));
}
