// Drawing with WebGL 2.
/* exported Renderer */
/* global bytesOf, multiply, transformed, viewMatrix, direction, VERTEX_SHADER, SURFACE_SHADER, DEPTH_SHADER, STROKE_VERTEX_SHADER, STROKE_SHADER */

/** @typedef {{array: WebGLVertexArrayObject, buffers: WebGLBuffer[], count: number, corners: number[][]}} Geometry */
/** @typedef {Geometry & {color: number[], texture: number | null, vertices: Float32Array, indices: Uint32Array}} Part */
/** @typedef {Geometry & {look: StrokeData}} Stroke */
/** @typedef {{center: number[], radius: number, floor: number}} Bounds */

const SHADOW_SIZE = 2048;

/** @param {Float32Array} numbers @param {number} stride @returns {number[][]} The corners of the box around them. */
function boxAround(numbers, stride) {
  const ends = [0, 1, 2].map((axis) => {
    let [low, high] = [Infinity, -Infinity];
    for (let index = axis; index < numbers.length; index += stride) {
      low = Math.min(low, numbers[index]);
      high = Math.max(high, numbers[index]);
    }
    return [low, high];
  });
  return ends[0].flatMap((x) => ends[1].flatMap((y) => ends[2].map((z) => [x, y, z])));
}

class Renderer {
  /** @param {WebGL2RenderingContext} gl */
  constructor(gl) {
    this.gl = gl;
    this.surface = this.program(VERTEX_SHADER, SURFACE_SHADER);
    this.depth = this.program(VERTEX_SHADER, DEPTH_SHADER);
    this.ink = this.program(STROKE_VERTEX_SHADER, STROKE_SHADER);
    /** @type {Map<number, {parts: Part[], strokes: Stroke[]}>} */
    this.shapes = new Map();
    /** @type {Map<number | null, WebGLTexture>} */
    this.textures = new Map();
    const square = [[-1, -1], [1, -1], [1, 1], [-1, 1]].flatMap(([x, y]) => [x, y, 0, 0, 0, 1, x, y]);
    this.floor = this.part(new Float32Array(square), new Uint32Array([0, 1, 2, 0, 2, 3]), { color: [1, 1, 1, 1], texture: null });
    this.white = this.whiteTexture();
    this.shadows = gl.createTexture();
    gl.bindTexture(gl.TEXTURE_2D, this.shadows);
    gl.texStorage2D(gl.TEXTURE_2D, 1, gl.DEPTH_COMPONENT24, SHADOW_SIZE, SHADOW_SIZE);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_COMPARE_MODE, gl.COMPARE_REF_TO_TEXTURE);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.LINEAR);
    this.shadowTarget = gl.createFramebuffer();
    gl.bindFramebuffer(gl.FRAMEBUFFER, this.shadowTarget);
    gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.DEPTH_ATTACHMENT, gl.TEXTURE_2D, this.shadows, 0);
    gl.enable(gl.DEPTH_TEST);
    gl.enable(gl.BLEND);
    gl.blendFunc(gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
  }

  /** @param {string} vertexSource @param {string} fragmentSource @returns {(name: string) => WebGLUniformLocation | null} Also makes it current. */
  program(vertexSource, fragmentSource) {
    const gl = this.gl;
    const program = gl.createProgram();
    for (const { kind, source } of [{ kind: gl.VERTEX_SHADER, source: vertexSource }, { kind: gl.FRAGMENT_SHADER, source: fragmentSource }]) {
      const shader = gl.createShader(kind);
      if (!shader) throw new Error("WebGL has stopped.");
      gl.shaderSource(shader, source);
      gl.compileShader(shader);
      gl.attachShader(program, shader);
    }
    gl.linkProgram(program);
    if (!gl.getProgramParameter(program, gl.LINK_STATUS)) throw new Error(`A shader failed: ${gl.getProgramInfoLog(program)}`);
    /** @type {Record<string, WebGLUniformLocation | null>} */
    const uniforms = {};
    return (name) => {
      gl.useProgram(program);
      if (!(name in uniforms)) uniforms[name] = gl.getUniformLocation(program, name);
      return uniforms[name];
    };
  }

  /** @param {Float32Array} vertices @param {Uint32Array} indices @param {{color: number[], texture: number | null}} look @returns {Part} */
  part(vertices, indices, { color, texture }) {
    const gl = this.gl;
    const [array, buffers] = [gl.createVertexArray(), [gl.createBuffer(), gl.createBuffer()]];
    gl.bindVertexArray(array);
    gl.bindBuffer(gl.ARRAY_BUFFER, buffers[0]);
    gl.bufferData(gl.ARRAY_BUFFER, vertices, gl.STATIC_DRAW);
    gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, buffers[1]);
    gl.bufferData(gl.ELEMENT_ARRAY_BUFFER, indices, gl.STATIC_DRAW);
    [3, 3, 2].forEach((size, location) => {
      gl.enableVertexAttribArray(location);
      gl.vertexAttribPointer(location, size, gl.FLOAT, false, 32, 12 * location);
    });
    return { array, buffers, count: indices.length, color, texture, vertices, indices, corners: boxAround(vertices, 8) };
  }

  /** WebGL's lines are one pixel wide, so each becomes a strip with both its ends. @param {StrokeData} look @returns {Stroke} */
  stroke(look) {
    const [gl, points, isLine] = [this.gl, new Float32Array(bytesOf(look.points)), look.corners === 2];
    const [array, buffers] = [gl.createVertexArray(), [gl.createBuffer()]];
    gl.bindVertexArray(array);
    gl.bindBuffer(gl.ARRAY_BUFFER, buffers[0]);
    gl.bufferData(gl.ARRAY_BUFFER, points, gl.STATIC_DRAW);
    for (const location of [0, 1, 2, 3]) {
      gl.enableVertexAttribArray(location);
      gl.vertexAttribPointer(location, 3 + (location % 2), gl.FLOAT, false, isLine ? 56 : 28, 12 * (location % 2) + (isLine && location > 1 ? 28 : 0));
      gl.vertexAttribDivisor(location, Number(isLine));
    }
    return { array, buffers, count: points.length / 7, look: { ...look, points: "" }, corners: look.screen ? [] : boxAround(points, 7) };
  }

  /** @param {ShapeData} data */
  addShape([id, { meshes, strokes }]) {
    this.dropShape(id);
    const parts = meshes.map((mesh) => this.part(new Float32Array(bytesOf(mesh.vertices)), new Uint32Array(bytesOf(mesh.indices)), mesh));
    this.shapes.set(id, { parts, strokes: strokes.map((look) => this.stroke(look)) });
  }

  /** @param {number} id */
  dropShape(id) {
    const { parts, strokes } = this.shape(id);
    for (const { array, buffers } of [...parts, ...strokes]) {
      this.gl.deleteVertexArray(array);
      buffers.forEach((buffer) => this.gl.deleteBuffer(buffer));
    }
    this.shapes.delete(id);
  }

  /** @param {number} id @returns {{parts: Part[], strokes: Stroke[]}} */
  shape(id) {
    return this.shapes.get(id) ?? { parts: [], strokes: [] };
  }

  /** @returns {WebGLTexture} */
  whiteTexture() {
    const gl = this.gl;
    const texture = gl.createTexture();
    gl.bindTexture(gl.TEXTURE_2D, texture);
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA, 1, 1, 0, gl.RGBA, gl.UNSIGNED_BYTE, new Uint8Array([255, 255, 255, 255]));
    return texture;
  }

  /** @param {number} id @param {string} address @param {() => void} redraw */
  loadTexture(id, address, redraw) {
    if (this.textures.has(id)) return;
    const [gl, texture, image] = [this.gl, this.whiteTexture(), new Image()];
    image.onload = () => {
      gl.bindTexture(gl.TEXTURE_2D, texture);
      gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA, gl.RGBA, gl.UNSIGNED_BYTE, image);
      gl.generateMipmap(gl.TEXTURE_2D);
      redraw();
    };
    image.src = address;
    this.textures.set(id, texture);
  }

  /** @param {Placed[]} things @returns {Bounds} */
  boundsOf(things) {
    /** @type {(pick: (id: number) => Geometry[]) => number[][]} */
    const cornersOf = (pick) => things.flatMap(({ shape, matrix }) => pick(shape).flatMap((it) => it.corners.map((corner) => transformed(matrix, corner))));
    // Lines, such as those of a floor, count only where there is nothing else.
    const solid = cornersOf((id) => [...this.shape(id).parts, ...this.shape(id).strokes.filter(({ look }) => look.corners !== 2)]);
    const points = solid.length > 0 ? solid : cornersOf((id) => this.shape(id).strokes);
    if (points.length === 0) return { center: [0, 0, 0], radius: 1, floor: 0 };
    const [low, high] = [Math.min, Math.max].map((pick) => points.reduce((a, b) => a.map((value, axis) => pick(value, b[axis]))));
    const radius = Math.max(Math.hypot(...high.map((value, axis) => value - low[axis])) / 2, 1e-4);
    return { center: low.map((value, axis) => (value + high[axis]) / 2), radius, floor: low[2] };
  }

  /** @param {Placed[]} things @param {Bounds} bounds @param {Camera} camera */
  draw(things, { center, radius, floor }, camera) {
    const { gl, surface, depth } = this;
    const parts = things.flatMap(({ shape, matrix }) => this.shape(shape).parts.map((part) => ({ part, matrix })));
    const solid = parts.filter(({ part }) => part.color[3] >= 1);
    // The light follows the eye round, so that no side is dark.
    const [lightYaw, lightPitch, scale] = [camera.yaw - 0.8, 0.95, 1 / (1.5 * radius)];
    const lightCamera = multiply([scale, 0, 0, 0, 0, scale, 0, 0, 0, 0, -scale / 2, 0, 0, 0, 0, 1], viewMatrix(center, lightYaw, lightPitch, 0));
    /** @param {{part: Part, matrix: number[]}} item @param {(name: string) => WebGLUniformLocation | null} uniform */
    const drawPart = ({ part, matrix }, uniform) => {
      gl.uniformMatrix4fv(uniform("model"), false, matrix);
      gl.uniform4fv(uniform("color"), part.color);
      gl.bindTexture(gl.TEXTURE_2D, this.textures.get(part.texture) ?? this.white);
      gl.bindVertexArray(part.array);
      gl.drawElements(gl.TRIANGLES, part.count, gl.UNSIGNED_INT, 0);
    };

    gl.bindFramebuffer(gl.FRAMEBUFFER, this.shadowTarget);
    gl.viewport(0, 0, SHADOW_SIZE, SHADOW_SIZE);
    gl.depthMask(true);
    gl.clear(gl.DEPTH_BUFFER_BIT);
    gl.uniformMatrix4fv(depth("camera"), false, lightCamera);
    solid.forEach((item) => drawPart(item, depth));

    gl.bindFramebuffer(gl.FRAMEBUFFER, null);
    gl.viewport(0, 0, gl.drawingBufferWidth, gl.drawingBufferHeight);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    gl.activeTexture(gl.TEXTURE1);
    gl.bindTexture(gl.TEXTURE_2D, this.shadows);
    gl.activeTexture(gl.TEXTURE0);
    gl.uniform1i(surface("shadows"), 1);
    const lens = camera.matrix(gl.drawingBufferWidth / gl.drawingBufferHeight);
    gl.uniformMatrix4fv(surface("camera"), false, lens);
    gl.uniformMatrix4fv(surface("lightCamera"), false, lightCamera);
    gl.uniform3fv(surface("eye"), camera.eye());
    gl.uniform3fv(surface("toLight"), direction(lightYaw, lightPitch));
    gl.uniform1f(surface("radius"), radius);
    gl.uniform1f(surface("gridStep"), 0);
    solid.forEach((item) => drawPart(item, surface));
    this.drawStrokes(things, lens, false);

    gl.depthMask(false);
    const reach = 2.2 * radius;
    gl.uniform1f(surface("gridStep"), 10 ** Math.round(Math.log10(radius / 5)));
    drawPart({ part: this.floor, matrix: [reach, 0, 0, 0, 0, reach, 0, 0, 0, 0, 1, 0, center[0], center[1], floor - radius * 0.002, 1] }, surface);
    gl.uniform1f(surface("gridStep"), 0);
    parts.filter(({ part }) => part.color[3] < 1).forEach((item) => drawPart(item, surface));
    gl.disable(gl.DEPTH_TEST);
    this.drawStrokes(things, lens, true);
    gl.enable(gl.DEPTH_TEST);
  }

  /** @param {Placed[]} things @param {number[]} lens @param {boolean} front */
  drawStrokes(things, lens, front) {
    const { gl, ink } = this;
    const [width, height] = [gl.drawingBufferWidth, gl.drawingBufferHeight];
    const screen = [(2 * devicePixelRatio) / width, 0, 0, 0, 0, (-2 * devicePixelRatio) / height, 0, 0, 0, 0, 1, 0, -1, 1, 0, 1];
    gl.uniform2f(ink("pixels"), width, height);
    for (const { shape, matrix } of things) {
      for (const { array, count, look } of this.shape(shape).strokes.filter((stroke) => stroke.look.front === front)) {
        gl.uniformMatrix4fv(ink("camera"), false, look.screen ? screen : multiply(lens, matrix));
        gl.uniform1f(ink("width"), Math.max(look.width, 1) * devicePixelRatio);
        gl.uniform1i(ink("isLine"), Number(look.corners === 2));
        gl.bindVertexArray(array);
        if (look.corners === 2) gl.drawArraysInstanced(gl.TRIANGLE_STRIP, 0, 4, count / 2);
        else gl.drawArrays(look.corners === 1 ? gl.POINTS : gl.TRIANGLES, 0, count);
      }
    }
  }
}
