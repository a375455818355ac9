import type { VNode } from 'preact';
import { count } from '../../views/format.js';
import { Card, Table } from '../../views/parts.js';
import { surveyTables, surveyWarnings } from '../../views/survey-tables.js';
import type { SurveyView } from '../../views/views.js';
import { useResource } from '../api.js';
import { Waiting } from '../notice.js';
import type { PageProps } from './verdicts.js';

export function SurveyPage({ overview }: PageProps): VNode {
  const { data: survey, error } = useResource<SurveyView>('/api/survey', { follows: false });
  if (!survey) return <Waiting error={error} />;
  return (
    <>
      <Card title={`Survey of ${count(survey.packets)} packets, with ${count(survey.messages)} messages`}>
        <p class="advice">{survey.next}</p>
        {overview.isLive && <p class="faint">These are the latest packets. Load the page again for newer ones.</p>}
      </Card>
      {surveyWarnings(survey).map((warning) => (
        <p class="alert inconclusive">{warning}</p>
      ))}
      {surveyTables(survey).map(({ title, headings, rows }) => (
        <Card title={title}>
          <Table class="dense nowrap" headings={headings} rows={rows} />
        </Card>
      ))}
    </>
  );
}
