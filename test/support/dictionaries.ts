import { parseDictionary } from '../../decoders/text/dictionary/parse.js';

/** Another invented layout, with other places, widths, units and types than the lab dictionary has. */
export const OTHER_CSV = `Message,Word,Field,Start,Bits,Type,Scale,Offset,Unit,None,Values,Shift,When
J3.2,I,TN,50,19,track,,,,,,,
J3.2,I,Quality,20,5,uint,,,,31,,,
J3.2,I,Simulated,14,1,enum,,,,,0=real|1=exercise,,
J3.2,I,Speed,26,12,uint,,,km/h,4095,,,
J3.2,E0,Latitude,4,16,int,90/1048576,,deg,,,5,
J3.2,E1,Latitude,60,5,uint,,,,,,0,
J3.2,E1,Longitude,3,23,uint,360/8388608,,deg,,,,
J3.2,C5,Course,9,10,int,180/512,,deg,,,,
J3.2,C5,Altitude,30,12,uint,8,-400,m,,,,
J7.0,I,Action,60,3,uint,,,,,,,
J7.0,I,TN,14,19,track,,,,,,,action=0
J7.2,I,Dropped_TN,15,19,track,,,,,,,
J7.2,E0,Retained_TN,40,19,track,,,,,,,
`;

export const otherDictionary = parseDictionary(OTHER_CSV, 'other.csv');
