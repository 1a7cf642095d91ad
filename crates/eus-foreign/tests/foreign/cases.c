/* What the tests call besides probe.c. */
#include <pthread.h>

/* Writes before and after the callback, and reads what that has written. */
double around(double *point, long (*f)(long)) {
  point[0] = 10;
  f(0);
  point[2] = 30;
  return point[1];
}
long same(void *a, void *b) { return a == b; }
void *second(void *a, void *b) { return b; }

static double *kept;
void keep(double *values) { kept = values; }
void fill_kept(double value) { kept[0] = kept[1] = kept[2] = value; }

static long finished;
long thrice(long (*f)(long)) {
  long sum = f(1);
  sum += f(2);
  sum += f(3);
  finished++;
  return sum;
}
long finished_count(void) { return finished; }

double wide(double (*f)(long, long, long, long, long, long, long, long, long, float, double, double,
                        double, double, double, double, double, double, const char *)) {
  return f(1, 2, 3, 4, 5, 6, 7, 8, 9, 0.5f, 1, 2, 3, 4, 5, 6, 7, 8.5, "arm");
}
float single(float (*f)(float)) { return f(3) + 1; }
long pass_on(long (*f)(void *), void *values) { return f(values); }
long initial(char *(*f)(void), long (*g)(long)) {
  char *text = f();
  g(0);
  return text[0];
}

static void *call_it(void *f) { return (void *)((long (*)(long))f)(5); }
long from_thread(long (*f)(long)) {
  pthread_t thread;
  void *result;
  pthread_create(&thread, 0, call_it, f);
  pthread_join(thread, &result);
  return (long)result;
}

static char buffer[] = "abcd";
char *shared(void) { return buffer; }

struct joint { char id; int steps; double angle; };
void turn(struct joint *joint) { joint->angle = joint->id + 0.5 * joint->steps; }
