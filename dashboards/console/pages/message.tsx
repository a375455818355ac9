import type { VNode } from 'preact';
import { clockTime, dateTime } from '../../views/format.js';
import { Card, Empty, Facts, Table } from '../../views/parts.js';
import type { MessageDetail } from '../../views/views.js';
import { useResource } from '../api.js';
import { Waiting } from '../notice.js';
import { addressOf } from '../router.js';
import { WithTracks } from '../../views/track-links.js';

export function MessagePage({ id }: { id: string }): VNode {
  const { data: message, error } = useResource<MessageDetail>(`/api/messages/${id}`, { follows: false });
  if (!message) return <Waiting error={error} />;
  const { type, name, frame, time, unit, transport, npg, net, sites, fields, words } = message;
  const rows = (fields ?? []).map((field) => [
    field.name,
    <strong class="mono">
      <WithTracks {...message} text={field.value} />
    </strong>,
    field.raw,
    field.pieces.map(({ word, start, bits }) => `${word} ${start}–${start + bits - 1}`).join(', '),
  ]);
  return (
    <>
      <Card title={`${type} ${name}, frame ${frame}`}>
        <Facts
          facts={[
            ['Unit', <span class="mono">{unit}</span>],
            ['Time', `${dateTime(time).slice(0, 10)} ${clockTime(time)} UTC`],
            [
              'Carried in',
              `${transport.toUpperCase()}, NPG ${npg}, net ${net}${sites.length > 0 ? `, heard at ${sites.join(', ')}` : ''}`,
            ],
          ]}
        />
        <a href={addressOf('/messages', { before: message.id + 20 })}>Show it among its neighbours</a>
      </Card>
      <Card title="Fields">
        {fields ? (
          <Table headings={['Field', 'Value', '#Raw', 'Bits']} rows={rows} />
        ) : (
          <Empty>
            No layout fits this message. Give jverdict your layouts with <code>--dictionary</code>.
          </Empty>
        )}
      </Card>
      <Card title="Bits, from 0 on the left to 69">
        <div class="scroll">
          {words.map((word) => (
            <Word word={word} fields={fields ?? []} />
          ))}
        </div>
      </Card>
    </>
  );
}

function Word({
  word,
  fields,
}: {
  word: MessageDetail['words'][number];
  fields: NonNullable<MessageDetail['fields']>;
}): VNode {
  const pieces = fields.flatMap(({ name, pieces: all }) =>
    all.filter((piece) => piece.word === word.name).map((piece) => ({ ...piece, name })),
  );
  const classOf = (bit: number): string => {
    const piece = pieces.find(({ start, bits }) => bit >= start && bit < start + bits);
    return `bit ${bit < word.headerBits ? 'header' : piece ? 'used' : ''} ${piece?.start === bit ? 'first' : ''}`;
  };
  return (
    <>
      <strong>{word.name}</strong> <span class="mono faint">{word.hex}</span>
      <div class="bits mono">
        {[...word.bits].map((value, bit) => (
          <span class={classOf(bit)} title={`bit ${bit}`}>
            {value}
          </span>
        ))}
        {pieces.map(({ name, start, bits }) => (
          <span class="name" title={name} style={{ gridColumn: `${start + 1} / span ${bits}` }}>
            {name}
          </span>
        ))}
      </div>
    </>
  );
}
