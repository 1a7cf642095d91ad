// A key light with soft shadows, light from the sky and from the eye, and a floor that fades out.
/* exported VERTEX_SHADER, SURFACE_SHADER, DEPTH_SHADER, STROKE_VERTEX_SHADER, STROKE_SHADER */

const VERTEX_SHADER = `#version 300 es
layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 2) in vec2 texcoord;
uniform mat4 model, camera;
out vec3 world, facing;
out vec2 uv;
void main() {
  world = (model * vec4(position, 1)).xyz;
  facing = mat3(model) * normal;
  uv = texcoord;
  gl_Position = camera * vec4(world, 1);
}`;

const DEPTH_SHADER = `#version 300 es
void main() {}`;

const SURFACE_SHADER = `#version 300 es
precision highp float;
in vec3 world, facing;
in vec2 uv;
uniform mat4 lightCamera;
uniform vec4 color;
uniform vec3 eye, toLight;
uniform float radius, gridStep;
uniform sampler2D image;
uniform highp sampler2DShadow shadows;
out vec4 pixel;

float sunlight(vec3 normal, float softness) {
  vec3 seen = (lightCamera * vec4(world + normal * radius * 0.006, 1)).xyz * 0.5 + 0.5;
  if (any(greaterThan(abs(seen.xy - 0.5), vec2(0.5)))) return 1.0;
  float sum = 0.0;
  for (float tap = 0.5; tap < 12.0; tap++) {
    vec2 offset = vec2(cos(tap * 2.4), sin(tap * 2.4)) * sqrt(tap / 12.0) * softness;
    sum += textureLod(shadows, vec3(seen.xy + offset, min(seen.z - 0.001, 0.999)), 0.0);
  }
  return sum / 12.0;
}

void main() {
  if (gridStep > 0.0) {
    vec2 cell = world.xy / gridStep;
    vec2 gap = abs(fract(cell - 0.5) - 0.5) / fwidth(cell);
    float line = 1.0 - min(min(gap.x, gap.y), 1.0);
    float shadow = 1.0 - sunlight(vec3(0, 0, 1), 0.004);
    float fade = 1.0 - smoothstep(0.4, 1.0, length(uv));
    float ink = (0.16 * line + 0.26 * shadow) * fade;
    pixel = vec4(0.13, 0.18, 0.27, ink);
    return;
  }
  vec3 toEye = normalize(eye - world);
  vec3 normal = normalize(gl_FrontFacing ? facing : -facing);
  vec3 paint = pow(color.rgb * texture(image, uv).rgb, vec3(2.2)) + 0.012;
  float key = max(dot(normal, toLight), 0.0) * mix(0.2, 1.0, sunlight(normal, 0.0016));
  vec3 sky = mix(vec3(0.13, 0.12, 0.12), vec3(0.30, 0.32, 0.36), normal.z * 0.5 + 0.5);
  vec3 light = sky + vec3(0.56, 0.53, 0.48) * key + 0.24 * abs(dot(normal, toEye));
  float gloss = 0.16 * key * pow(max(dot(normal, normalize(toLight + toEye)), 0.0), 40.0);
  pixel = vec4(pow(paint * light + gloss, vec3(1.0 / 2.2)), color.a);
}`;

const STROKE_VERTEX_SHADER = `#version 300 es
layout(location = 0) in vec3 start;
layout(location = 1) in vec4 startColor;
layout(location = 2) in vec3 end;
layout(location = 3) in vec4 endColor;
uniform mat4 camera;
uniform vec2 pixels;
uniform float width;
uniform bool isLine;
out vec4 color;
void main() {
  vec4 from = camera * vec4(start, 1), to = camera * vec4(end, 1);
  bool isEnd = isLine && gl_VertexID > 1;
  gl_Position = isEnd ? to : from;
  gl_PointSize = width;
  color = isEnd ? endColor : startColor;
  vec2 along = (to.xy * from.w - from.xy * to.w) * pixels;
  if (isLine && length(along) > 0.0) {
    vec2 across = normalize(vec2(-along.y, along.x));
    float side = gl_VertexID % 2 == 0 ? -1.0 : 1.0;
    gl_Position.xy += across * side * width / pixels * gl_Position.w;
  }
}`;

const STROKE_SHADER = `#version 300 es
precision highp float;
in vec4 color;
out vec4 pixel;
void main() { pixel = color; }`;
