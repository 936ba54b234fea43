import { SignalboxError } from '../../model/errors';
import { decodeValue, encodeValue } from '../modbus/codec';
import type { ModbusDriver, Span } from '../modbus/driver';
import { hasReason, isSilence } from '../modbus/faults';
import type { Point } from '../site/site';
import type { Job, JobQueue } from './job-queue';

/** Requests in one pass for a job whose device is busy, or whose connection keeps ending. */
const MOST_TRIES = 4;
const BUSY_PAUSE_MS = 50;
const READ_AGAIN_MS = 250;
/** After so many second tries in a row have met silence, the rest are left to the retries. */
const MOST_SILENT_SECOND_TRIES = 3;

/** Makes one request for some jobs, and moves each on by its result. */
export class JobRunner {
  private silentSecondTries = 0;

  constructor(
    readonly driver: ModbusDriver,
    private readonly queue: JobQueue,
    /** Drops the jobs that a newer command or another process has made void. */
    private readonly refresh: () => Promise<unknown>,
  ) {}

  async run(jobs: Span<Job>): Promise<void> {
    const [first] = jobs;
    const { wire } = this.driver;
    const isPatient = first.isPatient || first.setbacks.includes('silence');
    const patienceMs = isPatient ? wire.link.timeoutMs : wire.briefPatienceMs;
    try {
      const points: Point[] = [];
      for (const job of jobs) points.push(await this.driver.locate(job.point, patienceMs));
      if (first.step === 'read') await this.read(jobs, points as Span, patienceMs);
      else await this.write(jobs, points as Span, patienceMs);
      this.silentSecondTries = 0;
    } catch (error) {
      if (!(error instanceof SignalboxError) || error.reason === 'store-unavailable') throw error;
      for (const job of jobs) this.setBack(job, error, jobs.length > 1);
    }
  }

  private async write(jobs: Span<Job>, points: Span, patienceMs: number): Promise<void> {
    const words = points.flatMap((point, at) => encodeValue(point, jobs[at]?.value ?? NaN));
    // Discovery can take long enough for a newer command to arrive.
    if (jobs[0].point.sunspec) await this.refresh();
    if (!this.queue.stillHas(jobs)) return;
    this.queue.noteWrite(jobs[0], performance.now());
    await this.driver.write(points, words, patienceMs);
    for (const job of jobs) {
      Object.assign(job, { step: 'read', silent: false, writtenAt: performance.now() });
      job.isPatient ||= job.setbacks.includes('silence');
      job.setbacks = [];
      if (job.point.access === 'write') this.queue.finish(job, { kind: 'sent' });
    }
  }

  private async read(jobs: Span<Job>, points: Span, patienceMs: number): Promise<void> {
    const found = await this.driver.read(points, patienceMs);
    points.forEach((point, at) => {
      const [job, words] = [jobs[at] as Job, found[at] as number[]];
      const value = decodeValue(point, words);
      job.silent = false;
      if (job.value === undefined || String(words) === String(encodeValue(point, job.value))) {
        this.queue.finish(job, { kind: 'read', value });
      } else {
        this.mismatch(job, value);
      }
    });
  }

  private mismatch(job: Job, value: number | undefined): void {
    const now = performance.now();
    if (job.writtenAt === undefined) {
      // A held register that has lost its value.
      job.step = 'write';
    } else if (now - job.writtenAt < job.link.timeoutMs) {
      // An NCU may show a value only once its child has acknowledged it by radio.
      job.notBefore = now + READ_AGAIN_MS;
    } else {
      const message = `wrote ${job.value} and read back ${value ?? 'no value'}`;
      this.queue.finish(job, { kind: 'failed', error: new SignalboxError('mismatch', message) });
    }
  }

  private setBack(job: Job, error: SignalboxError, wasShared: boolean): void {
    if (wasShared) {
      job.setbacks.push('shared');
    } else if (isSilence(error)) {
      this.meetSilence(job, error);
    } else if (hasReason(error, 'busy', 'disconnected') && job.setbacks.length < MOST_TRIES) {
      job.setbacks.push(error.reason);
      job.notBefore = performance.now() + BUSY_PAUSE_MS * job.setbacks.length;
    } else {
      this.queue.finish(job, { kind: 'failed', error });
    }
  }

  private meetSilence(job: Job, error: SignalboxError): void {
    const isSecondTry = (other: Job): boolean => other.setbacks.includes('silence');
    if (!job.silent) {
      job.silent = true;
      job.setbacks.push('silence');
      return;
    }
    this.queue.finish(job, { kind: 'failed', error });
    if (job.purpose === 'poll') {
      this.queue.fail(error, (other) => other.purpose === 'poll' && other.device === job.device);
    }
    if (isSecondTry(job) && (this.silentSecondTries += 1) >= MOST_SILENT_SECOND_TRIES) {
      const unheard = new SignalboxError(error.reason, 'it did not answer');
      this.queue.fail(unheard, (other) => other.silent && isSecondTry(other));
      this.silentSecondTries = 0;
    }
  }
}
