// Drawing a thing with the state of OpenGL that its script had set.
/* exported usePipeline, fromPixels */
/* global scaling */

/**
 * @param {WebGL2RenderingContext} gl
 * @returns {number[]} From pixels from the top left, and depths from 0 to 1, to clipping space.
 */
function fromPixels({ drawingBufferWidth: width, drawingBufferHeight: height }) {
  const pixelSize = [(2 * devicePixelRatio) / width, (-2 * devicePixelRatio) / height, 2];
  return scaling(pixelSize, [-1, 1, -1]);
}

/**
 * Sets all the state, and clears what the pipeline clears.
 * @param {WebGL2RenderingContext} gl
 * @param {PipelineData} pipeline
 */
function usePipeline(gl, pipeline) {
  const { depthRange = [0, 1], polygonOffset = [0, 0], colorMask = [true, true, true] } = pipeline;
  gl.depthFunc(pipeline.depthTest ?? gl.LESS);
  gl.depthMask(!pipeline.keepsDepth);
  gl.depthRange(depthRange[0], depthRange[1]);
  gl.polygonOffset(polygonOffset[0], polygonOffset[1]);
  gl.colorMask(colorMask[0], colorMask[1], colorMask[2], true);
  const [source, destination] = pipeline.blend ?? [gl.SRC_ALPHA, gl.ONE_MINUS_SRC_ALPHA];
  gl.blendFuncSeparate(source, destination, gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
  if (pipeline.culled) {
    gl.enable(gl.CULL_FACE);
    gl.cullFace(pipeline.culled);
  } else {
    gl.disable(gl.CULL_FACE);
  }
  if (pipeline.clip) {
    const [left, top, width, height] = pipeline.clip.map((pixels) => pixels * devicePixelRatio);
    gl.enable(gl.SCISSOR_TEST);
    gl.scissor(left, gl.drawingBufferHeight - top - height, width, height);
  } else {
    gl.disable(gl.SCISSOR_TEST);
  }
  if (pipeline.clearColor) gl.clearBufferfv(gl.COLOR, 0, [...pipeline.clearColor, 1]);
  if (pipeline.clearDepth !== undefined) gl.clearBufferfv(gl.DEPTH, 0, [pipeline.clearDepth]);
}
